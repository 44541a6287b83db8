(* Where the checker's tests failed, for the words of a rejection. Each function returns the outcome that it is given. *)
type place = Agent of int | Object of int | Before_end of int * string | Step of int * string | Loose_ends

(* From the outermost. *)
let places : place list ref = ref []

let note (place, details) outcome =
  places := if outcome then [] else (place :: details) @ !places;
  outcome

let in_tree steps outcome =
  (places :=
     match !places with
     | _ when outcome -> []
     | Before_end (later, rule) :: inner -> Step (steps - later, rule) :: inner
     | _ -> [ Loose_ends ]);
  outcome
