(* Requests and their responses, as the checker takes them. [m] is the number of objects. *)
open Contract
open Division
module C = Checker

let properties =
  C.[ Sequenceable; SwapOptimal; CycleOptimal; ParetoOptimal; MaxminShare; Proportional; MinmaxShare; EnvyFree; Ceei;
      Ef1; Efx; Prop1; FractionallyParetoOptimal; Optimal Nash; Optimal Leximin; Optimal Utilitarian; Stable ]

let question message =
  require (has "property" message) "a question names no property";
  { C.asked = List.nth properties (index (part "property" message) - 1);
    max_agents = whole (part "max_agents" message);
    max_objects = whole (part "max_objects" message);
    break_even = has "weak" message;
    normalise = has "normalise" message }

let verdict message =
  match index (part "verdict" message) with 1 -> Some true | 2 -> Some false | 3 -> None | _ -> reject "there is no verdict"

let allocation m name message = bundles m (parts "bundles" (part name message))
let agent message = index (part "agent" message)
let offers name message = List.map (fun offer -> (agent offer, indices "objects" offer)) (parts name message)
let amount name message = if has name message then rational (text (part name message)) else of_whole Z.zero

let step leaf message =
  let numbers name rule = wholes (part name rule) and maybe name rule = Option.map wholes (optional name rule) in
  let bonuses s = { C.bonuses = numbers "bonuses" s; precision = whole (part "precision" s) } in
  let scores rule = Option.map bonuses (optional "scores" rule) in
  match present message with
  | [ ("weigh", r) ] ->
      let sparse name message = Option.map written_out (optional name message) in
      let weight c = as_whole (rational (text (part "weight" c))) in
      let wishes c =
        match (sparse "excesses" c, sparse "misses" c, sparse "companions" c) with
        | None, None, None -> None
        | excesses, misses, companions -> Some { C.excesses; misses; companions }
      in
      let cut c =
        ( index (part "condition" c),
          { C.cut_weight = weight c; cut_scores = scores c; cut_slopes = sparse "slopes" c; agent_slopes = sparse "agent_slopes" c; cut_wishes = wishes c } )
      in
      C.Weigh (multipliers (part "multipliers" r), scores r, sparse "openings" r, List.map cut (parts "cuts" r))
  | [ ("count_split", r) ] -> C.CountSplit (index (part "object" r), whole (part "count" r))
  | [ ("price", r) ] -> C.Price (numbers "prices" r, numbers "bounds" r, Option.map multipliers (optional "multipliers" r), scores r, maybe "ceilings" r)
  | [ ("ratio_price", r) ] -> C.RatioPrice (rationals (part "prices" r), rational (text (part "bonus" r)))
  | [ ("split", r) ] -> C.Split (index (part "object" r), indices "agents" r, whole (part "count" r))
  | [ ("utility_split", r) ] -> C.UtilitySplit (agent r, as_whole (rational (text (part "level" r))))
  | [ ("stage_split", _) ] -> C.StageSplit
  | [ (kind, r) ] -> C.Leaf (leaf kind r)
  | _ -> reject "a step needs one rule"

let steps leaf message = List.map (step leaf) (parts "steps" (part "refutation" message))
let refutation = steps (fun kind _ -> reject "a %s closes no branch here" kind)

let nearness proof o = { C.margin = amount "margin" o; places = index (part "places" o); its_proof = proof (part "proof" o) }

let optimum proof message =
  Option.map (fun o -> only [ "margin"; "places"; "proof" ] o; nearness proof o) (optional "optimum" message)

let plain_refutation proof = only [ "refutation" ] proof; refutation proof
let among_all = optimum plain_refutation

let certificate m message =
  let partition p = allocation m "partition" p in
  match present message with
  | [ ("recomputation", _) ] -> C.Recomputation
  | [ ("sequence", c) ] -> C.Sequence (indices "agents" c, indices "objects" c)
  | [ ("frustrating_set", c) ] -> C.FrustratingSet (indices "objects" c, offers "offers" (part "cycle" c))
  | [ ("ranking", c) ] -> C.Ranking (List.map whole (parts "ranks" c))
  | [ ("deal", c) ] -> C.Trade (offers "offers" c)
  | [ ("weights", c) ] -> C.Weights (wholes (part "weights" c))
  | [ ("refutation", _) ] -> C.Refutation (refutation message)
  | [ ("domination", c) ] -> C.Domination (allocation m "allocation" c)
  | [ ("share_refutations", c) ] -> C.ShareRefutations (List.map (fun r -> (agent r, refutation r)) (parts "refutations" c))
  | [ ("share_partition", c) ] -> C.SharePartition (agent c, partition c)
  | [ ("share_partitions", c) ] -> C.SharePartitions (List.map (fun p -> (agent p, partition p)) (parts "partitions" c))
  | [ ("share_refutation", c) ] -> C.ShareRefutation (agent c, refutation c)
  | [ ("shortfall", c) ] -> C.Shortfall (agent c)
  | [ ("envy", c) ] -> C.Envy (agent c, index (part "envied" c))
  | [ ("prices", c) ] -> C.Prices (rationals (part "prices" c))
  | [ ("better_bundles", c) ] -> C.BetterBundles (offers "bundles" c, wholes (part "weights" c))
  | [ ("fractional_trade", c) ] -> C.FractionalTrade (indices "objects" c, indices "receivers" c, rationals (part "parts" c))
  | [ ("better_allocation", c) ] -> C.BetterAllocation (allocation m "allocation" c, among_all c)
  | [ ("tier_refutations", c) ] -> C.TierRefutations (List.map (fun r -> refutation (Message [ ("refutation", r) ])) (parts "refutations" c))
  | [ ("blocking_pair", c) ] ->
      require (List.length (parts "agents" c) < 2) "more than one agent is put out";
      C.BlockingPair (agent c, index (part "object" c), List.nth_opt (indices "agents" c) 0)
  | _ -> reject "a verdict needs one certificate"

let answer m asked message =
  require (question (part "question" message) = asked) "an answer is to another question";
  only [ "question"; "verdict"; "found_by"; (if verdict message = None then "reason" else "certificate") ] message;
  Option.map (fun holds -> (holds, certificate m (part "certificate" message))) (verdict message)

let answers m asked response =
  require (List.compare_lengths asked (parts "answers" response) = 0) "each question needs one answer";
  List.map2 (answer m) asked (parts "answers" response)

let proving expected = function Some (holds, c) when holds = expected -> c | _ -> reject "an answer has the wrong verdict"

let shares m name message =
  let share s = { C.its_cut = allocation m "partition" s; bound = rational (text (part "bound" s)); beyond = refutation s } in
  List.map share (parts name message)

let deductions message =
  let agents = indices "agents" message and objects = indices "objects" message and kinds = indices "kinds" message in
  require (List.compare_lengths agents objects = 0 && List.compare_lengths agents kinds = 0) "each deduction needs an agent, an object and a kind";
  let fact = function 0 -> C.Applies | 1 -> C.Rejected | 2 -> C.Assured | _ -> reject "a deduction's kind does not exist" in
  List.map2 (fun kind (whom, what) -> { C.its_fact = fact kind; whom; what }) kinds (List.combine agents objects)

let search m proof =
  let objection kind leaf =
    if kind = "deal" then C.Cycle (offers "offers" leaf)
    else if kind = "deductions" then C.Deductions (deductions leaf, has "closes" leaf)
    else
      let asked = question (part "question" leaf) in
      C.Violation (asked, proving false (answer m asked leaf))
  in
  { C.maxmin_shares = shares m "maxmin_shares" proof; minmax_shares = shares m "minmax_shares" proof; tree = steps objection proof }

let clash proof =
  only [ "clash"; "refutation" ] proof;
  let kept name = indices name (part "clash" proof) in
  { C.kept_supplies = kept "supplies"; kept_sizes = kept "sizes"; kept_forbidden = kept "forbidden";
    kept_pinned = kept "pinned"; kept_limits = kept "limits"; kept_teams = kept "teams" }

let among_wanted m proof = only [ "maxmin_shares"; "minmax_shares"; "refutation" ] proof; search m proof

let found m wanted response =
  let using names = only ("verdict" :: "found_by" :: names) response and proof = part "impossibility" response in
  match verdict response with
  | None -> using [ "reason" ]; C.Open
  | Some true ->
      using [ "allocation"; "answers"; "optimum" ];
      C.Found (allocation m "allocation" response, List.map (proving true) (answers m wanted response), optimum (among_wanted m) response)
  | Some false when has "clash" proof ->
      using [ "impossibility" ];
      C.Clashing (clash proof, refutation proof)
  | Some false ->
      using [ "impossibility" ];
      let rivals r = ((question (part "question" r), allocation m "lesser" r), allocation m "greater" r) in
      C.Impossible (Option.map rivals (optional "rivals" proof), search m proof)

let pairs (terms : C.terms) name message =
  require (not (List.exists (has "counts") (parts "bundles" (part name message)))) "pairs have no counts";
  let listed = allocation terms.objects name message in
  require (C.has_length terms.agents listed) "each agent needs a bundle";
  C.allocation_of listed

let modulus = Z.of_int 2147483647
let key_of seed kind name = Z.succ (Z.rem (Z.of_string_base 16 (Sha256.hex (String.concat "\n" [ seed; kind; name ]))) (Z.pred modulus))

(* With a seed, the keys must be those that it gives for the names. *)
let keys (agents, objects) draw =
  let seed = text (part "seed" draw) in
  let side kind names =
    let listed = List.map whole (parts (kind ^ "_keys") draw) in
    require (List.compare_lengths listed names = 0 && List.for_all (fun key -> Z.sign key > 0 && Z.lt key modulus) listed)
      "each agent and object needs a key from 1 to 2^31 - 2";
    require (seed = "" || List.equal Z.equal listed (List.map (key_of seed kind) names)) "the keys of the draw are not those of its seed and the names";
    C.numbers listed
  in
  (side "agent" agents, side "object" objects)

let even (terms : C.terms) message =
  let of_agents = has "agents" message and stated = terms.objects - Bool.to_int terms.cash in
  let side = if of_agents then "agents" else "objects" and members = List.init (if of_agents then terms.agents else stated) Fun.id in
  let groups = List.map (indices side) (parts side message) in
  require (not ((of_agents && has "objects" message) || List.exists (has "counts") (parts "objects" message))) "loads are of agents or of objects";
  require (groups = [] || (List.sort Int.compare (List.concat groups) = members && not (List.mem [] groups))) "each agent or object needs exactly one group";
  C.Even (of_agents, if groups = [] then List.map (fun k -> [ k ]) members else groups)

let ranks (terms : C.terms) message =
  let lengths = List.map whole (parts "lengths" message) in
  require ((lengths = [] || C.has_length terms.objects lengths) && List.for_all (Z.lt Z.zero) lengths) "each object needs a length above 0";
  C.ByRanks (has "own_order" message, C.lookup lengths Z.one)

let goal (terms : C.terms) names message =
  let cost off_total =
    require (terms.wished.soft_limits <> [] || Z.sign terms.wished.friend_cost.qnum > 0) "there are no wishes";
    require (not (off_total && terms.priorities <> [])) "under priorities, no cost is taken off a total";
    C.ByAim (C.Cost off_total)
  in
  match present message with
  | [ ("cost", _) ] -> cost false
  | [ ("net_total", _) ] -> cost true
  | [ ("rank_maximal", stated) ] -> ranks terms stated
  | [ ("objective", q) ] -> C.ByObjective (question q)
  | [ ("keep", _) ] -> C.ByAim (C.Keep (pairs terms "keep" message))
  | [ ("even", stated) ] -> C.ByAim (even terms stated)
  | [ ("unwanted", _) ] -> C.ByAim C.Unwanted
  | [ ("draw", draw) ] -> let agents, objects = keys names draw in C.ByAim (C.Draw (agents, objects))
  | _ -> reject "a goal needs a kind"

let pursued m wanted response =
  let using names = only ("verdict" :: "found_by" :: names) response and proof = part "impossibility" response in
  let bound read o = if has "proof" o then Some (index (part "within_goal" o), nearness read o) else (only [] o; None) in
  let bounds read = List.map (bound read) (parts "optima" response) in
  match verdict response with
  | None -> using [ "reason" ]; C.Undecided
  | Some true ->
      using [ "allocation"; "answers"; "optima"; "among_wanted" ];
      let optima = if has "among_wanted" response then C.AmongWanted (bounds (among_wanted m)) else C.AmongAll (bounds plain_refutation) in
      C.Reached (allocation m "allocation" response, List.map (proving true) (answers m wanted response), optima)
  | Some false when has "clash" proof -> using [ "impossibility" ]; C.Unmet (clash proof, refutation proof)
  | Some false -> using [ "impossibility" ]; require (wanted <> []) "a clash is missing"; C.Unreached (among_wanted m proof)

(* A clash and an unknown are those of any search for a stable allocation. *)
let deferred m names request response =
  let wanted = List.map question (parts "questions" request) in
  let stable = { C.asked = Stable; max_agents = Z.zero; max_objects = Z.zero; break_even = false; normalise = false } in
  require (wanted = [ stable ] && not (has "requirements" request)) "deferred acceptance goes with stability, and nothing else";
  let agent_key, object_key = keys names (part "deferred_acceptance" (List.hd (parts "goals" request))) in
  let facts proof =
    only [ "refutation" ] proof;
    match steps (fun kind leaf -> (kind, leaf)) proof with
    | [ C.Leaf ("deductions", leaf) ] when not (has "closes" leaf) -> deductions leaf
    | _ -> reject "deferred acceptance is proved by one step of deductions"
  in
  let using names = only ("verdict" :: "found_by" :: names) response and proof = part "impossibility" response in
  match (verdict response, parts "optima" response) with
  | Some true, [ o ] ->
      using [ "allocation"; "answers"; "optima" ];
      only [ "proof" ] o;
      require (List.map (proving true) (answers m wanted response) = [ C.Recomputation ]) "stability is proved by recomputation";
      C.Defer (agent_key, object_key, C.Accepted (allocation m "allocation" response, Option.map facts (optional "proof" o)))
  | Some true, _ -> reject "deferred acceptance has one optimum"
  | Some false, _ when not (has "clash" proof) -> using [ "impossibility" ]; C.Defer (agent_key, object_key, C.Unplaced (facts proof))
  | _ -> C.Pursue (wanted, [], [], pursued m wanted response)

(* A clash and an unknown are those of any search. *)
let lottery (problem : C.problem) (agents, _) request response =
  let key seed = C.lookup (List.map (key_of seed "agent") agents) Z.zero in
  require (verdict response = Some true || not (has "seed" request)) "there is nothing to draw";
  match verdict response with
  | Some exists when exists || not (has "impossibility" response) -> Lotteries.record problem ~key ~optimum:among_all exists request response
  | _ -> ignore (Lotteries.cap problem.its_terms request); C.Pursue ([], [], [], pursued problem.its_terms.objects [] response)

let settlement response =
  let using names = only ("verdict" :: "found_by" :: names) response and pays () = rationals (part "payments" response) in
  match verdict response with
  | None -> using [ "reason" ]; None
  | Some true -> using [ "payments"; "ties" ]; Some (C.Settled (pays (), indices "ties" response))
  | Some false -> using [ "payments"; "cycle" ]; Some (C.Unsettled (pays (), indices "cycle" response))

(* It asks about something, and gives bundles where it must. Whether the terms allow those is a claim. *)
let require_well_formed (terms : C.terms) kind request =
  let target = if kind = "Improve" then [ part "question" request ] else [] in
  let asked = List.map question (parts "questions" request @ target @ Option.to_list (optional "objective" request)) in
  List.iter (fun g -> Option.iter (fun q -> ignore (question q)) (optional "objective" g)) (parts "goals" request);
  require (asked <> [] || has "goals" request || List.mem kind [ "Shares"; "Payments"; "Lottery" ]) "it asks no question";
  if not (List.mem kind [ "Find"; "Shares"; "Lottery" ]) then
    require (C.has_length terms.agents (allocation terms.objects "allocation" request)) "each agent needs a bundle";
  ignore (amount "rent" request)

let record (problem : C.problem) names (kind, request, response) =
  let terms = problem.its_terms in
  let m = terms.objects in
  let asked = List.map question (parts "questions" request) and aim = Option.map question (optional "objective" request) in
  let given = allocation m "allocation" request in
  match kind with
  | "Check" -> C.Check (given, List.combine asked (answers m asked response))
  | "Find" when List.map (has "deferred_acceptance") (parts "goals" request) = [ true ] && aim = None -> deferred m names request response
  | "Find" when has "goals" request ->
      require (aim = None) "goals take the place of an objective";
      let requirement r = (pairs terms "pairs" r, whole (part "min" r)) in
      C.Pursue (asked, List.map (goal terms names) (parts "goals" request), List.map requirement (parts "requirements" request), pursued m asked response)
  | "Find" when has "requirements" request -> reject "requirements need goals"
  | "Find" -> C.Find (asked, aim, found m asked response)
  | "Lottery" -> lottery problem names request response
  | "Shares" ->
      only [ "maxmin_shares"; "minmax_shares" ] response;
      C.Shares (shares m "maxmin_shares" response, shares m "minmax_shares" response)
  | "Improve" ->
      let q = question (part "question" request) and chain = List.map (certificate m) (parts "steps" response) in
      C.Improve (given, q, aim, chain, answer m q (part "answer" response), among_all response)
  | _ -> C.Payments (given, amount "rent" request, settlement response)
