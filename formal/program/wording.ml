(* Each claim in a line. *)
module C = Checker

(* Control, invisible and direction characters become escapes, so that they neither hide nor act on a terminal. *)
let printable text =
  let shown = Buffer.create 80 and byte at = if at < String.length text then Char.code text.[at] else 0 in
  let hidden code = List.exists (fun (low, high) -> low <= code && code <= high) in
  let ranges = [ (0, 0x1f); (0x7f, 0x9f); (0x61c, 0x61c); (0x200b, 0x200f); (0x2028, 0x202e); (0x2060, 0x2069); (0xfeff, 0xfeff) ] in
  let rec from at =
    if at < String.length text then (
      let first = byte at and more step = byte (at + step) land 63 in
      let code, width =
        if first land 0xe0 = 0xc0 && byte (at + 1) land 0xc0 = 0x80 then (((first land 31) lsl 6) + more 1, 2)
        else if first land 0xf0 = 0xe0 && byte (at + 1) land 0xc0 = 0x80 && byte (at + 2) land 0xc0 = 0x80 then
          (((first land 15) lsl 12) + (more 1 lsl 6) + more 2, 3)
        else ((if first < 0x80 then first else 0xfffd), 1)
      in
      if hidden code ranges then Printf.bprintf shown "\\u%04x" code else Buffer.add_substring shown text at width;
      from (at + width))
  in
  from 0;
  Buffer.contents shown

(* Quoted as in CSV, so that no name can pass for the words around it. *)
let name text =
  let doubled c text = String.concat (String.make 2 c) (String.split_on_char c text) in
  "\"" ^ printable (doubled '"' (doubled '\\' text)) ^ "\""

let number = Division.to_text

let property (p : C.property) =
  let labels = List.tl (Contract.words (List.assoc "Property" Contract.enums)) in
  let label, _ = List.assoc p (List.combine Records.properties labels) in
  String.map (function '_' -> '-' | c -> Char.lowercase_ascii c) label

let normalised flag = if flag then " (normalised)" else ""

let question (file : Saved.t) (q : C.question) =
  let shape = C.shape_of file.problem.its_terms q in
  let deals = Printf.sprintf " (N = %s, M = %s%s)" (Z.to_string shape.most_agents) (Z.to_string shape.most_objects) in
  property q.asked ^ normalised q.normalise
  ^ match q.asked with SwapOptimal | CycleOptimal -> deals (if shape.weak then ", weak" else "") | _ -> ""

let by_agent (file : Saved.t) entry =
  String.concat "; " (List.mapi (fun i agent -> name agent ^ ": " ^ entry i) (Array.to_list file.agents))

let allocation (file : Saved.t) bundles =
  let copies i k = (if Z.equal (bundles i k) Z.one then "" else Z.to_string (bundles i k) ^ " x ") ^ name file.objects.(k) in
  by_agent file (fun i ->
      match C.support (Array.length file.objects) (bundles i) with
      | [] -> "nothing"
      | held -> String.concat ", " (List.map (copies i) held))

(* The kind of a certificate, as the contract names it, and the agent that it is about, if it names one. *)
let rule (c : C.certificate) =
  match c with
  | Recomputation -> ("recomputation", [])
  | Sequence _ -> ("sequence", [])
  | FrustratingSet _ -> ("frustrating_set", [])
  | Ranking _ -> ("ranking", [])
  | Trade offers -> ("deal", List.map fst offers)
  | Weights _ -> ("weights", [])
  | Refutation _ -> ("refutation", [])
  | Domination _ -> ("domination", [])
  | ShareRefutations _ -> ("share_refutations", [])
  | SharePartition (i, _) -> ("share_partition", [ i ])
  | SharePartitions _ -> ("share_partitions", [])
  | ShareRefutation (i, _) -> ("share_refutation", [ i ])
  | Shortfall i -> ("shortfall", [ i ])
  | Envy (i, j) -> ("envy", [ i; j ])
  | Prices _ -> ("prices", [])
  | BetterBundles _ -> ("better_bundles", [])
  | FractionalTrade _ -> ("fractional_trade", [])
  | BetterAllocation _ -> ("better_allocation", [])
  | TierRefutations _ -> ("tier_refutations", [])
  | BlockingPair (i, _, _) -> ("blocking_pair", [ i ])

let place (file : Saved.t) (where : Trail.place) =
  let named noun names i = Printf.sprintf "%s %d%s" noun i (if i < Array.length names then " (" ^ name names.(i) ^ ")" else "") in
  match where with
  | Agent i -> named "agent" file.agents i
  | Object k -> named "object" file.objects k
  | Step (number, rule) -> Printf.sprintf "step %d (%s)" number rule
  | Before_end (_, rule) -> "a step (" ^ rule ^ ")"
  | Loose_ends -> "the steps and the branches do not end together"

let aim (file : Saved.t) (a : C.aim) =
  let agents = List.init (Array.length file.agents) Fun.id in
  let whose among =
    let named = List.map (fun i -> name file.agents.(i)) (List.filter among agents) in
    if List.compare_lengths named agents = 0 then "" else " for " ^ String.concat ", " named
  in
  match a with
  | Objective (o, normalise, among) -> property (Optimal o) ^ normalised normalise ^ whose among
  | Keep pairs -> "the most of " ^ allocation file pairs
  | Rank (grade, _, among) ->
      let worth = match List.sort_uniq compare (List.map (fun i -> number (grade i)) agents) with [ common ] -> common | _ -> by_agent file (fun i -> number (grade i)) in
      "the most choices of the next rank (worth for each period " ^ worth ^ ")" ^ whose among
  | Even (of_agents, groups) when List.for_all (C.has_length 1) groups -> if of_agents then "the most even loads of the agents" else "the most even counts"
  | Even (of_agents, groups) ->
      let named group = "(" ^ String.concat ", " (List.map (fun x -> name (if of_agents then file.agents else file.objects).(x)) group) ^ ")" in
      "the most even loads of " ^ String.concat " " (List.map named groups)
  | Cost off_total -> if off_total then "the greatest total less the cost of missed wishes" else "the least cost of missed wishes"
  | Unwanted -> "the fewest copies that are worth 0 to their holders"
  | Draw _ -> "the greatest sum of tickets"

let requirements file required =
  String.concat " and " (List.map (fun (pairs, least) -> Printf.sprintf "at least %s of %s" (Z.to_string least) (allocation file pairs)) required)

(* The allocation that the claim is about, if any, and the claim. *)
let claim (file : Saved.t) (c : C.claim) =
  let all wanted = String.concat " and " (List.map (question file) wanted) in
  let share kind i low high =
    (None, Printf.sprintf "the %s share of %s is from %s to %s" kind (name file.agents.(i)) (number low) (number high))
  in
  let payments rent pays = Printf.sprintf "that add up to %s are %s" (number rent) (by_agent file (fun i -> number (pays i))) in
  let in_order wanted required earlier goal margin places =
    let nearness = if fst (C.measure goal) = Leximin then Printf.sprintf "in the lowest %d places" places else "within a margin of " ^ number margin in
    let provided listed words = match listed with [] -> [] | _ -> [ words ] in
    let conditions = provided wanted ("are " ^ all wanted) @ provided required "meet the requirements" @ provided earlier "tie by the earlier goals" in
    let rivals = if conditions = [] then "allocations" else "allocations that " ^ String.concat " and " conditions in
    Printf.sprintf "goal %d, %s: %s, among all %s" (List.length earlier + 1) (aim file goal) nearness rivals
  in
  match c with
  | Answered (a, q, holds) -> (Some a, question file q ^ if holds then ": yes" else ": no")
  | Allowed a -> (Some a, "the terms allow it")
  | Unbeaten (a, o, normalise, margin, places, among) ->
      let rivals =
        match among with
        | Having [] -> "all allocations"
        | Having wanted -> "those that are " ^ all wanted
        | NoWorseThan start -> "those in which nobody loses against " ^ allocation file start
      in
      let nearness = if o = Leximin then Printf.sprintf "in the lowest %d places" places else "within a margin of " ^ number margin in
      (Some a, Printf.sprintf "%s%s %s, among %s" (property (Optimal o)) (normalised normalise) nearness rivals)
  | Meets (a, required) -> (Some a, "it has " ^ requirements file required)
  | UnbeatenInOrder (a, required, earlier, goal, margin, places) -> (Some a, in_order [] required earlier goal margin places)
  | UnbeatenAmongWanted (a, wanted, required, earlier, goal, margin, places) -> (Some a, in_order wanted required earlier goal margin places)
  | NoneMeets (_ :: _ as required) -> (None, "no allocation has " ^ requirements file required)
  | NothingAllowed | NoneMeets [] -> (None, "the terms allow no allocation")
  | NoneHas (wanted, []) -> (None, "no allocation is " ^ if wanted = [] then "allowed" else all wanted)
  | NoneHas (wanted, required) -> (None, "no allocation with " ^ requirements file required ^ " is " ^ all wanted)
  | BestForEach (a, _, _) -> (Some a, "once the keys have broken all ties, it is stable, and no stable allocation is better for any agent")
  | NoneStable _ -> (None, "once the keys have broken all ties, no allocation is stable")
  | Expects (l, _, u) -> (None, Printf.sprintf "a lottery of %d allowed outcomes, with the expected values %s" (List.length l) (by_agent file (fun i -> number (u i))))
  | Capped (_, _, cap) -> (None, "no chance in it is above " ^ number cap)
  | LeastAtMost level -> (None, "no lottery gives everybody more than " ^ number level ^ " for each share")
  | Unimprovable (_, settled) ->
      let names = if settled = [] then "nobody" else String.concat ", " (List.map (fun i -> name file.agents.(i)) settled) in
      (None, "proved to gain only at the cost of somebody who has no more: " ^ names)
  | TotalAtMost (cap, most) -> (None, Printf.sprintf "no lottery within the cap %s has an expected total above %s" (number cap) (number most))
  | NoneCapped cap -> (None, "no lottery keeps to the cap " ^ number cap)
  | Improved (start, result) -> (Some result, "nobody loses against " ^ allocation file start)
  | MaxminBetween (i, low, high) -> share "max-min" i low high
  | MinmaxBetween (i, low, high) -> share "min-max" i low high
  | Fairest (a, rent, pays) -> (Some a, "the fairest envy-free payments " ^ payments rent pays)
  | NoPayments (a, rent, pays) -> (Some a, "no payments remove envy; Knaster's payments " ^ payments rent pays)
  | Unknown -> (None, "unknown: the file leaves a question open")
  | NotCovered -> (None, "not covered: a search that exchanges like agents under a property that takes copies apart")

let print file claims =
  let line (earlier, before) c =
    let about, words = claim file c in
    let heading = if Option.equal ( == ) about earlier then before else Option.map (allocation file) about in
    if heading <> before then Option.iter (Printf.printf "  Of the allocation %s\n") heading;
    Printf.printf "%s%s\n" (if heading = None then "  " else "    ") words;
    (about, heading)
  in
  ignore (List.fold_left line (None, None) claims)
