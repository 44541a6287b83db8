(* What the extracted checker runs on: Zarith's integers for Coq's, machine integers for indices, and tables. *)
include Z

let match_whole if_zero if_positive if_negative x =
  match sign x with 0 -> if_zero () | 1 -> if_positive x | _ -> if_negative (neg x)

let odd x = succ (add x x)
let even x = add x x

let match_positive if_odd if_even if_one x =
  if equal x one then if_one () else (if is_odd x then if_odd else if_even) (shift_right x 1)

(* Coq's functions are total. *)
let quotient a b = if equal b zero then zero else fdiv a b
let remainder a b = sub a (mul b (quotient a b))
let power a b = if lt b zero then zero else pow a (to_int b)
let bits x = if gt x zero then of_int (log2 x) else zero

open Stdlib

(* An index beyond the machine's integers raises Overflow, which ends the check without a verdict. *)
let natural x = if Z.sign x < 0 then 0 else Z.to_int x
let plus a b = Z.(to_int (add (of_int a) (of_int b)))
let times a b = Z.(to_int (mul (of_int a) (of_int b)))
let less a b = if a > b then a - b else 0
let same (a : int) b = a = b
let at_most (a : int) b = a <= b
let below (a : int) b = a < b
let[@inline] match_nat if_zero if_next n = if n = 0 then if_zero () else if_next (n - 1)

let table n f =
  let known = Array.init n f in
  fun i -> if i < n then known.(i) else f i

let lookup l default =
  let known = Array.of_list l in
  fun i -> if i < Array.length known then known.(i) else default

let among n l = List.sort_uniq Int.compare (List.filter (fun i -> i < n) l)

let index keys items =
  let filed = Hashtbl.create 16 in
  let under (key : int) = Option.value (Hashtbl.find_opt filed key) ~default:[] in
  let enter item = List.iter (fun key -> Hashtbl.replace filed key (item :: under key)) (List.sort_uniq Int.compare (keys item)) in
  List.iter enter (List.rev items);
  under

let cached f =
  let known = Hashtbl.create 1 in
  fun key ->
    let slot = (Hashtbl.hash_param 100 200 key, key) in
    match Hashtbl.find_opt known slot with
    | Some result -> result
    | None ->
        let result = f key in
        Hashtbl.add known slot result;
        result
