(** Stability, where each agent takes at most one object. *)
Require Export Properties.

(** Each agent's object, if she has one. *)
Definition placing := nat -> option nat.
Definition is_at (k : nat) (place : option nat) : bool := match place with Some k' => (k' =? k)%nat | None => false end.

(** The weights of the pairs with one of its objects add up to no more than the top. *)
Record maximum := Maximum { over : nat -> bool; weight : nat -> nat -> Z; top : Z }.
Definition adds (x : maximum) (i : nat) (place : option nat) : Z :=
  match place with Some k => if over x k then weight x i k else 0 | None => 0 end.

(** What breaks ties: an agent prefers the greater ticket, and an object the greater key. *)
Record luck := Luck { ticket : nat -> option nat -> Z; key : nat -> Z }.
Definition no_luck : luck := Luck (fun _ _ => 0) (fun _ => 0).
(** After a draw, nothing is better than an object worth 0. Of equal keys or tickets, the lower number wins. *)
Definition drawn (T : terms) (agent_key object_key : nat -> Z) : luck :=
  Luck (fun i place => match place with
                       | Some k => (agent_key i * object_key k) mod 2147483647 * Z.of_nat (objects T) - Z.of_nat k
                       | None => 2147483647 * Z.of_nat (objects T)
                       end)
       (fun i => agent_key i * Z.of_nat (agents T) - Z.of_nat i).

Definition is_above (x y : Q) (on_a_tie : unit -> bool) : bool := if Qle_bool x y then Qle_bool y x && on_a_tie tt else true.

Section Stability.
  Variables (P : problem) (L : luck).
  Notation n := (agents P).
  Notation m := (objects P).

  Definition placed (A : allocation) : placing := fun i => find (fun k => 0 <? A i k) (seq 0 m).
  Definition liking (i : nat) (place : option nat) : Q := match place with Some k => value P i k | None => 0 end.
  Definition prefers (i : nat) (one other : option nat) : bool :=
    is_above (liking i one) (liking i other) (fun _ => ticket L i other <? ticket L i one).
  (** Whoever is not listed comes last. *)
  Definition outranks (k i j : nat) : bool :=
    match merit P k i, merit P k j with
    | Some x, Some y => is_above x y (fun _ => key L j <? key L i)
    | Some _, None => true
    | None, Some _ => false
    | None, None => key L j <? key L i
    end.

  Definition seats_of (k : nat) : maximum := Maximum (Nat.eqb k) (fun _ _ => 1) (most (supplies P k)).
  Definition maxima_of (l : limit) (w : nat -> nat -> Z) : list maximum :=
    match at_most (allowance l) with
    | Some bound => map (fun group => Maximum (counted l) (fun i k => when (member i group) (w i k)) bound) (groups l)
    | None => []
    end.
  Definition limit_maxima : list maximum :=
    flat_map (fun l => maxima_of l (fun _ _ => 1)) (limits P) ++ flat_map (fun p => maxima_of (fst p) (snd p)) (weighted_limits P).
  Definition maxima : list maximum := map seats_of (seq 0 m) ++ limit_maxima.
  Definition load (x : maximum) (own : placing) : Z := ∑ i < n, adds x i (own i).

  Definition may_take (i k : nat) : bool := negb (forbidden P i k) && not_above (size_of P i) 1.
  (** She leaves her own place for the object, and perhaps one agent is put out. No maximum on the object is broken. *)
  Definition can_move (own : placing) (i k : nat) (out : option nat) : Prop :=
    forall x, In x maxima -> over x k = true ->
    load x own - adds x i (own i) + adds x i (Some k) - match out with Some j => adds x j (own j) | None => 0 end <= top x.
  Definition blocks (own : placing) (i k : nat) : Prop :=
    may_take i k = true /\ prefers i (Some k) (own i) = true
    /\ (can_move own i k None \/ ∃ j < n, outranks k i j = true /\ can_move own i k (Some j)).
  Definition stable (A : allocation) : Prop := ∀ i < n, ∀ k < m, ~ blocks (placed A) i k.

  Definition best_for_each (A : allocation) : Prop :=
    stable A /\ forall A', allowed P A' -> stable A' -> ∀ i < n, prefers i (placed A' i) (placed A i) = false.
End Stability.
