(* A lottery's record, as the checker takes it. The draw is worked out here, as the keys of any draw are. *)
open Contract
open Division
module C = Checker

(* For each of [n] agents, her entries among those that are listed by rising agent and object. *)
let by_agent n entries =
  let own = Array.make n [] in
  List.iter (fun ((i, k), x) -> require (i < n) "an agent does not exist"; own.(i) <- (k, x) :: own.(i)) (List.rev entries);
  Array.map (fun l -> at_places (List.map fst l) (List.map snd l) Z.zero) own

let rec rises = function a :: (b :: _ as rest) -> a < b && rises rest | _ -> true

let outcome (terms : C.terms) message =
  let agents = indices "agents" message and objects = indices "objects" message in
  let counts = if has "counts" message then List.map whole (parts "counts" message) else List.map (fun _ -> Z.one) agents in
  require (List.compare_lengths agents objects = 0 && List.compare_lengths agents counts = 0) "each pair needs an agent, an object and a count";
  let pairs = List.combine agents objects in
  require (rises pairs && List.for_all (( > ) terms.objects) objects && List.for_all (Z.lt Z.zero) counts) "the pairs do not rise, or one is empty";
  (as_whole (rational (text (part "weight" message))), by_agent terms.agents (List.combine pairs counts))

let group (terms : C.terms) same_values message =
  let members = indices "agents" message in
  require (List.length members > 1 && rises members && List.for_all (( > ) terms.agents) members) "a group needs two agents or more, in rising order";
  require (List.for_all (same_values (List.hd members)) members) "a group has agents with different values";
  members

let bound (terms : C.terms) optimum message : C.lottery_bound =
  let listed name count =
    let numbers = multipliers (part name message) in
    require (numbers.how_many = count) ("there are too many " ^ name ^ ", or too few");
    numbers.by_place
  in
  let weights = Array.make terms.agents Z.zero and m = terms.objects in
  List.iter (fun (i, y) -> weights.(i) <- y) (listed "weights" terms.agents);
  let stated = if has "penalties" message then listed "penalties" (terms.agents * m) else [] in
  let penalties = by_agent terms.agents (List.map (fun (place, z) -> ((place / m, place mod m), z)) stated) in
  match optimum message with
  | Some its_optimum -> { on_agent = Array.get weights; penalty = Array.get penalties; its_optimum }
  | None -> reject "a bound needs a proof"

let drawn seed key outcomes groups =
  let tickets = List.fold_left Z.add Z.zero (List.map fst outcomes) in
  require (Z.sign tickets > 0 && List.for_all (fun (weight, _) -> Z.sign weight > 0) outcomes) "a weight is not above 0";
  let block number = Sha256.hex (Printf.sprintf "%s\noutcome\n%d" seed number) in
  let ticket = Z.rem (Z.of_string_base 16 (String.concat "" (List.init ((Z.numbits tickets / 256) + 2) block))) tickets in
  let rec pick ticket = function (weight, bundles) :: later -> if Z.lt ticket weight then bundles else pick (Z.sub ticket weight) later | [] -> [||] in
  let listed = pick ticket outcomes in
  let shuffled = Array.copy listed and by_key = List.stable_sort (fun a b -> Z.compare (key a) (key b)) in
  List.iter (fun group -> List.iter2 (fun giver taker -> shuffled.(taker) <- listed.(giver)) group (by_key group)) groups;
  Array.to_list shuffled

let cap (terms : C.terms) request =
  require (not (terms.cash || C.prioritised terms)) "a lottery takes no cash and no priorities";
  let takes_one i = not (C.not_above (terms.size_of i) (Z.of_int 2)) in
  let is_single = C.all terms.objects (fun k -> Z.leq (C.everything terms k) Z.one) || C.all terms.agents takes_one in
  let read cap = require (is_single && Z.sign cap.C.qnum > 0 && Z.leq cap.qnum cap.qden) "this cap is not defined"; cap in
  Option.map (fun cap -> read (rational (text cap))) (optional "cap" request)

let record (problem : C.problem) ~key ~optimum exists request response =
  let terms = problem.its_terms and seed = text (part "seed" request) and lottery = part "lottery" response in
  only ("verdict" :: "found_by" :: "lottery" :: "bounds" :: (if seed = "" then [] else [ "allocation" ])) response;
  let contents absent (row : _ C.sparse) = List.filter (fun (_, x) -> x <> absent) (List.map (fun k -> (k, row.entry k)) (C.filled absent terms.objects row)) in
  let same_values a b = contents zero (problem.value a) = contents zero (problem.value b) in
  let outcomes = List.map (outcome terms) (parts "outcomes" lottery) and groups = List.map (group terms same_values) (parts "alike" lottery) in
  let given = if seed = "" then None else Some (bundles terms.objects (parts "bundles" (part "allocation" response))) in
  let held = List.map (contents Z.zero) in
  Option.iter (fun given -> require (held given = held (drawn seed (key seed) outcomes groups)) "the seed draws another allocation") given;
  let listed = List.map (fun (weight, bundles) -> (weight, Array.to_list bundles)) outcomes in
  C.Lottery (exists, cap terms request, listed, groups, List.map (bound terms optimum) (parts "bounds" response), given)
