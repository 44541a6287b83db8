(* SHA-256, as in FIPS 180-4. It labels a problem, and has no part in any verdict. *)
let word x = x land 0xffffffff
let rotated x by = word ((x lsr by) lor (x lsl (32 - by)))

(* The first 32 bits of the fractions of the roots of the first primes. *)
let roots degree count =
  let rec from prime left =
    if left = 0 then [] else word (Z.to_int (Z.root (Z.shift_left prime (32 * degree)) degree)) :: from (Z.nextprime prime) (left - 1)
  in
  Array.of_list (from (Z.of_int 2) count)

let constants = roots 3 64

let absorb state text start =
  let w = Array.init 64 (fun t -> if t < 16 then word (Int32.to_int (String.get_int32_be text (start + (4 * t)))) else 0) in
  for t = 16 to 63 do
    let early = w.(t - 15) and late = w.(t - 2) in
    let low = rotated early 7 lxor rotated early 18 lxor (early lsr 3) and high = rotated late 17 lxor rotated late 19 lxor (late lsr 10) in
    w.(t) <- word (w.(t - 16) + low + w.(t - 7) + high)
  done;
  let rec round t a b c d e f g h =
    if t = 64 then [| a; b; c; d; e; f; g; h |]
    else
      let one = h + (rotated e 6 lxor rotated e 11 lxor rotated e 25) + (e land f lxor (lnot e land g)) + constants.(t) + w.(t) in
      let two = (rotated a 2 lxor rotated a 13 lxor rotated a 22) + (a land b lxor (a land c) lxor (b land c)) in
      round (t + 1) (word (one + two)) a b c (word (d + one)) e f g
  in
  Array.map2 (fun old more -> word (old + more)) state (round 0 state.(0) state.(1) state.(2) state.(3) state.(4) state.(5) state.(6) state.(7))

let start = roots 2 8

let hex_of_parts parts =
  let rec absorb_all state text at =
    if at + 64 <= String.length text then absorb_all (absorb state text at) text (at + 64) else (state, String.sub text at (String.length text - at))
  in
  let take ((state, rest), length) part = (absorb_all state (rest ^ part) 0, length + String.length part) in
  let (state, rest), length = Seq.fold_left take ((start, ""), 0) parts and bits = Bytes.create 8 in
  Bytes.set_int64_be bits 0 (Int64.of_int (8 * length));
  let state, _ = absorb_all state (rest ^ "\x80" ^ String.make ((119 - (length mod 64)) mod 64) '\000' ^ Bytes.to_string bits) 0 in
  String.concat "" (List.map (Printf.sprintf "%08x") (Array.to_list state))

let hex text = hex_of_parts (Seq.return text)
