(* The problem that a file's verdicts are about, as the checker was given it. *)
module C = Checker

let most_shown = 12 (* agents or objects; beyond that, their hash stands for the values *)

(* A decimal where that is exact, and a fraction otherwise. *)
let exact (x : C.q) =
  if Z.sign x.qnum = 0 then "0" else
  let x = Q.make x.qnum x.qden and ten = Z.of_int 10 in
  let bits = Z.numbits x.den in
  let fits places = Z.divisible (Z.pow ten places) x.den in
  if bits = 1 || bits >= 200 || not (fits bits) then Q.to_string x
  else
    let places = List.find fits (List.init (bits + 1) Fun.id) in
    let units, rest = Z.div_rem (Z.div (Z.mul (Z.abs x.num) (Z.pow ten places)) x.den) (Z.pow ten places) in
    let digits = Z.to_string rest in
    (if Z.sign x.num < 0 then "-" else "") ^ Z.to_string units ^ "." ^ String.make (places - String.length digits) '0' ^ digits

let range (r : C.range) =
  match r.at_most with
  | None -> "at least " ^ Z.to_string r.at_least
  | Some most when Z.equal most r.at_least -> "exactly " ^ Z.to_string most
  | Some most -> Printf.sprintf "from %s to %s" (Z.to_string r.at_least) (Z.to_string most)

(* Those of whom the same is said share a line. *)
let grouped names noun said =
  let groups = Hashtbl.create 8 and order = ref [] in
  let enter place name =
    Option.iter (fun words -> if not (Hashtbl.mem groups words) then order := words :: !order; Hashtbl.add groups words name) (said place)
  in
  Array.iteri enter names;
  let line words =
    let members = List.rev (Hashtbl.find_all groups words) in
    let everyone = List.length members = Array.length names && Array.length names > 1 in
    (if everyone then "each " ^ noun else String.concat ", " (List.map Wording.name members)) ^ ": " ^ words
  in
  List.rev_map line !order

let terms (file : Saved.t) =
  let t = file.problem.its_terms in
  let listed absent (set : _ C.sparse) = List.filter (fun k -> set.entry k <> absent) (C.filled absent t.objects set) in
  let objects words describe = function [] -> None | l -> Some (words ^ String.concat ", " (List.map describe l)) in
  let named k = Wording.name file.objects.(k) and unless usual words = if usual then None else Some words in
  let supply k =
    let s = t.supplies k in
    let or_none = if Z.sign s.opening > 0 then " or none" else "" in
    Some (range { at_least = Z.max s.fewest s.opening; at_most = Some s.most } ^ or_none ^ " given out" ^ if s.seats then ", at most one to an agent" else "")
  in
  let equal = C.all t.agents (fun i -> Z.equal (t.entitlement i) Z.one) in
  let pin i k = Z.to_string ((t.pinned i).entry k) ^ " x " ^ named k in
  let some agents = String.concat ", " (List.map (fun i -> Wording.name file.agents.(i)) agents) in
  let limit named (l : C.limit) =
    let who = if List.length l.holders = t.agents then "all agents" else some l.holders in
    let counted = objects "" named (listed false l.counted) in
    Printf.sprintf "%s, %s: %s of %s" who (if l.together then "together" else "each") (range l.allowance) (Option.value counted ~default:"nothing")
  in
  let weighted ((l : C.limit), weight) =
    let by_agent k = List.sort_uniq Z.compare (List.map (fun i -> weight i k) l.holders) in
    let whose k w = Z.to_string w ^ " for " ^ some (List.filter (fun i -> Z.equal (weight i k) w) l.holders) in
    limit (fun k -> named k ^ " counted as " ^ match by_agent k with [ w ] -> Z.to_string w | all -> String.concat " and " (List.map (whose k) all)) l
  in
  let friends i = objects ("at a cost of " ^ exact t.wished.friend_cost ^ ", would like to be with one of ") (fun j -> some [ j ]) (t.wished.friends i) in
  let grouped_limit (g : C.grouped_limit) =
    let each words l = String.concat " " (List.map (fun x -> "(" ^ words x ^ ")") l) in
    let counted set = String.concat ", " (List.map named (listed false set)) in
    Printf.sprintf "each of the groups %s, together: %s of each of %s" (each some g.agent_groups) (range g.each_allowance) (each counted g.object_groups)
  in
  let merits k =
    let score i = Option.map (fun x -> Wording.name file.agents.(i) ^ " " ^ exact x) (t.merit k i) in
    objects "gives the merits " Fun.id (List.filter_map score (List.init t.agents Fun.id))
  in
  let of_agents = grouped file.agents "agent" in
  grouped file.objects "object" supply
  @ of_agents (fun i -> unless equal ("entitlement " ^ Z.to_string (t.entitlement i)))
  @ of_agents (fun i -> unless (C.free (t.size_of i)) (range (t.size_of i) ^ " in the bundle"))
  @ of_agents (fun i -> objects "may not get " named (listed false (t.forbidden i)))
  @ of_agents (fun i -> objects "must get " (pin i) (listed Z.zero (t.pinned i)))
  @ List.map (limit named) t.single_limits
  @ List.map grouped_limit t.grouped_limits
  @ List.map weighted t.weighted_limits
  @ List.map (fun (l, cost) -> "at a cost of " ^ exact cost ^ " for each one over or under, " ^ weighted l) t.wished.soft_limits
  @ of_agents friends
  @ List.map (fun team -> "a team: " ^ some team) t.teams
  @ List.mapi (fun place tier -> Printf.sprintf "tier %d: %s" (place + 1) (some tier)) t.priorities
  @ if max t.agents t.objects > most_shown then [] else grouped file.objects "object" merits

(* What a search was asked for, whatever its answer. *)
let search (file : Saved.t) place (record : C.record) =
  let objective q = Wording.question file q in
  let goal = function C.ByObjective q -> objective q | C.ByRanks _ -> "rank-maximal" | C.ByAim aim -> Wording.aim file aim in
  let numbered noun = List.mapi (fun number words -> Printf.sprintf "record %d, %s %d: %s" (place + 1) noun (number + 1) words) in
  let asked wanted goals required =
    numbered "property" (List.map objective wanted)
    @ numbered "requirement" (List.map (fun each -> Wording.requirements file [ each ]) required)
    @ numbered "goal" goals
  in
  match record with
  | Find (wanted, aim, _) -> asked wanted (Option.to_list (Option.map objective aim)) []
  | Pursue (wanted, goals, required, _) -> asked wanted (List.map goal goals) required
  | Defer _ -> asked [] [ "deferred acceptance" ] []
  | _ -> []

(* Each row is its numbers with commas between them, and a line feed. The zeros between listed values are copied in runs. *)
let hash_of_values (problem : C.problem) stated =
  let zeros = String.concat "" (List.init stated (fun _ -> "0,")) in
  let line i =
    let row = problem.value i and text = Buffer.create (String.length zeros) in
    let skip from until = Buffer.add_substring text zeros 0 (2 * (until - from)) in
    let write from k = skip from k; Buffer.add_string text (exact (row.entry k) ^ ","); k + 1 in
    skip (List.fold_left write 0 (C.filled Division.zero stated row)) stated;
    Buffer.sub text 0 (max 0 (Buffer.length text - 1)) ^ "\n"
  in
  Sha256.hex_of_parts (Seq.map line (List.to_seq (List.init problem.its_terms.agents Fun.id)))

let print (file : Saved.t) =
  let t = file.problem.its_terms in
  let stated = t.objects - Bool.to_int t.cash in
  let row i = List.init stated (fun k -> exact ((file.problem.value i).entry k)) in
  Printf.printf "  The problem: %d agents and %d objects; SHA-256 of the values %s\n" t.agents stated (hash_of_values file.problem stated);
  if max t.agents stated <= most_shown then
    Array.iteri
      (fun i agent ->
        let entries = List.mapi (fun k value -> Wording.name file.objects.(k) ^ " " ^ value) (row i) in
        Printf.printf "    %s values %s\n" (Wording.name agent) (String.concat ", " entries))
      file.agents;
  List.iter (Printf.printf "    %s\n") (terms file @ List.concat (List.mapi (search file) file.records))
