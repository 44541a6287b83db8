(* The messages that a saved file may hold, read strictly: no unknown or doubled field, and no rounding. *)
exception Rejected of string
exception Unknown_part of string

let reject format = Printf.ksprintf (fun why -> raise (Rejected why)) format
let require condition why = if not condition then raise (Rejected why)

(* A malformed request asks nothing, so there is no claim to reject: the file cannot be read. *)
let of_request read = try read () with Rejected why | Unknown_part why -> Json.unreadable "the request is malformed: %s" why

(* As in protobuf, a field that has its default value is absent. An enum's value is its number. *)
type value = Whole of Z.t | Text of string | True | Many of value list | Message of (string * value) list

(* Each field is name:type, with * for a list and ? where 0 is not absence. Each | starts those of the next format version. *)
let messages =
  [ ("Numbers", "whole:*int64 exact:*string | | length:int32 places:*int32");
    ("Instance", "rows:*Numbers");
    ("Problem", "values:Instance entitlements:Numbers supplies:*Supply sizes:*Range forbidden:*Bundle pinned:*Bundle \
                 limits:*Limit cash:bool | | weighted_limits:*WeightedLimit teams:*Group priorities:*Group | grouped_limits:*GroupedLimit \
                 merits:*Ranking soft_limits:*SoftLimit friends:*Group friend_cost:string");
    ("SoftLimit", "limit:WeightedLimit cost:string");
    ("Ranking", "objects:*int32 agents:*int32 scores:Numbers");
    ("GroupedLimit", "agents:*Group objects:*Bundle count:Range");
    ("Group", "agents:*int32");
    ("WeightedLimit", "limit:Limit weights:*int64 | | | agent_weights:*int64");
    ("Goal", "objective:Question keep:Allocation even:Even draw:Draw | | | unwanted:Empty deferred_acceptance:Draw \
              cost:Empty net_total:Empty rank_maximal:RankMaximal");
    ("Even", "| | | agents:*Group objects:*Bundle");
    ("RankMaximal", "own_order:bool lengths:*int32");
    ("Draw", "agent_keys:*int64 object_keys:*int64 seed:string");
    ("Requirement", "pairs:Allocation min:int64");
    ("Range", "min:int64 max:?int64");
    ("Supply", "min:int64 max:int64 seats:bool | | or_none:bool");
    ("Limit", "objects:*int32 agents:*int32 count:Range together:bool");
    ("Bundle", "objects:*int32 | counts:*int64");
    ("Allocation", "bundles:*Bundle");
    ("Question", "property:Property max_agents:int32 max_objects:int32 weak:bool | normalise:bool");
    ("Answer", "question:Question verdict:Verdict certificate:Certificate reason:Reason found_by:Finder");
    ("Certificate", "recomputation:Empty sequence:PickingSequence frustrating_set:FrustratingSet ranking:OfferRanking \
                     deal:Deal weights:WelfareWeights refutation:Refutation domination:Domination \
                     share_refutations:ShareRefutations share_partition:SharePartition share_partitions:SharePartitions \
                     share_refutation:ShareRefutation shortfall:Shortfall envy:Envy prices:Prices \
                     better_bundles:BetterBundles fractional_trade:FractionalTrade | better_allocation:BetterAllocation \
                     | tier_refutations:TierRefutations | blocking_pair:BlockingPair");
    ("BlockingPair", "agent:int32 object:int32 agents:*int32");
    ("Deductions", "agents:*int32 objects:*int32 kinds:*int32 closes:bool");
    ("TierRefutations", "refutations:*Refutation");
    ("Empty", "");
    ("PickingSequence", "agents:*int32 objects:*int32");
    ("FrustratingSet", "objects:*int32 cycle:Deal");
    ("Offer", "agent:int32 objects:*int32");
    ("Deal", "offers:*Offer");
    ("OfferRanking", "ranks:*int32");
    ("WelfareWeights", "weights:Numbers");
    ("Domination", "allocation:Allocation");
    ("BetterAllocation", "allocation:Allocation optimum:Optimum");
    ("Optimum", "margin:string places:int32 proof:Impossibility | | within_goal:int32");
    ("Refutation", "steps:*Step");
    ("Step", "weigh:Weigh price:Price split:Split violation:Answer deal:Deal | utility_split:UtilitySplit stage_split:Empty \
              | count_split:CountSplit ratio_price:RatioPrice | deductions:Deductions");
    ("RatioPrice", "prices:Numbers bonus:string");
    ("CountSplit", "object:int32 count:int64");
    ("Cut", "condition:int32 weight:string scores:Scores slopes:Numbers | | | agent_slopes:Numbers excesses:Numbers misses:Numbers \
             companions:Numbers");
    ("Weigh", "multipliers:Numbers | scores:Scores | openings:Numbers cuts:*Cut");
    ("Price", "prices:Numbers bounds:Numbers | multipliers:Numbers scores:Scores ceilings:Numbers");
    ("Scores", "bonuses:Numbers precision:int32");
    ("Split", "object:int32 agents:*int32 | count:int64");
    ("UtilitySplit", "agent:int32 level:string");
    ("SharePartition", "agent:int32 partition:Allocation");
    ("SharePartitions", "partitions:*SharePartition");
    ("ShareRefutation", "agent:int32 refutation:Refutation");
    ("ShareRefutations", "refutations:*ShareRefutation");
    ("Shortfall", "agent:int32");
    ("Envy", "agent:int32 envied:int32");
    ("Prices", "prices:Numbers");
    ("BetterBundles", "bundles:*Offer weights:Numbers");
    ("FractionalTrade", "objects:*int32 receivers:*int32 parts:Numbers");
    ("Share", "partition:Allocation bound:string refutation:Refutation");
    ("Impossibility", "maxmin_shares:*Share minmax_shares:*Share refutation:Refutation | clash:Clash rivals:Rivals");
    ("Clash", "supplies:*int32 sizes:*int32 forbidden:*int32 pinned:*int32 limits:*int32 | | teams:*int32");
    ("Rivals", "question:Question lesser:Allocation greater:Allocation");
    ("CheckRequest", "instance:Instance allocation:Allocation questions:*Question timeout:string engine:Engine \
                      | compact:bool problem:Problem");
    ("CheckResponse", "answers:*Answer search_time:string");
    ("FindRequest", "instance:Instance questions:*Question timeout:string engine:Engine hint:Allocation gathers:bool untied_goals:int32 \
                     | objective:Question problem:Problem | goals:*Goal requirements:*Requirement");
    ("FindResponse", "verdict:Verdict allocation:Allocation answers:*Answer impossibility:Impossibility reason:Reason \
                      found_by:Finder | optimum:Optimum | optima:*Optimum | among_wanted:bool");
    ("Outcome", "weight:string agents:*int32 objects:*int32 counts:*int64");
    ("Lottery", "outcomes:*Outcome alike:*Group");
    ("LotteryBound", "weights:Numbers penalties:Numbers optimum:Optimum");
    ("LotteryRequest", "instance:Instance cap:string timeout:string engine:Engine seed:string problem:Problem");
    ("LotteryResponse", "verdict:Verdict lottery:Lottery bounds:*LotteryBound impossibility:Impossibility reason:Reason found_by:Finder \
                         allocation:Allocation");
    ("SharesRequest", "instance:Instance timeout:string engine:Engine | compact:bool problem:Problem");
    ("SharesResponse", "maxmin_shares:*Share minmax_shares:*Share | impossibility:Impossibility");
    ("ImproveRequest", "instance:Instance allocation:Allocation question:Question timeout:string engine:Engine \
                        | objective:Question problem:Problem");
    ("ImproveResponse", "steps:*Certificate answer:Answer | optimum:Optimum");
    ("PaymentsRequest", "| instance:Instance allocation:Allocation rent:string timeout:string engine:Engine problem:Problem");
    ("PaymentsResponse", "verdict:Verdict payments:Numbers ties:*int32 cycle:*int32 reason:Reason found_by:Finder") ]

let enums =
  [ ("Property", "UNSPECIFIED SEQUENCEABLE SWAP_OPTIMAL CYCLE_OPTIMAL PARETO_OPTIMAL MAXMIN_SHARE PROPORTIONAL MINMAX_SHARE \
                  ENVY_FREE CEEI EF1 EFX PROP1 FRACTIONALLY_PARETO_OPTIMAL | NASH_OPTIMAL LEXIMIN_OPTIMAL UTILITARIAN_OPTIMAL \
                  | | STABLE");
    ("Verdict", "UNSPECIFIED YES NO UNKNOWN");
    ("Reason", "UNSPECIFIED TIMEOUT TOO_LARGE | FAILED");
    ("Engine", "UNSPECIFIED AUTO Z3");
    ("Finder", "UNSPECIFIED DIRECT HIGHS Z3") ]

(* Each word, and the format version that it came with. *)
let words text =
  let since version part = List.map (fun word -> (word, version)) (List.filter (( <> ) "") (String.split_on_char ' ' part)) in
  List.concat (List.mapi (fun i -> since (i + 1)) (String.split_on_char '|' text))

let camel name = String.uncapitalize_ascii (String.concat "" (List.map String.capitalize_ascii (String.split_on_char '_' name)))

let fields_of =
  Runtime.cached (fun message ->
      let field (word, since) = Scanf.sscanf word "%[^:]:%[*?]%s" (fun name mark kind -> (name, mark, kind, since)) in
      List.map field (words (List.assoc message messages))
      |> List.concat_map (fun ((name, _, _, _) as field) -> [ (name, field); (camel name, field) ]))

let is_digits text = text <> "" && String.for_all (fun c -> '0' <= c && c <= '9') text
let without prefix text = if String.starts_with ~prefix text then String.sub text 1 (String.length text - 1) else text
let unsigned = without "-"

let enum version kind json =
  let label number (word, since) = (String.uppercase_ascii kind ^ "_" ^ word, (number, since)) in
  let labels = List.mapi label (words (List.assoc kind enums)) in
  let found =
    match json with
    | Json.String (("yes" | "no" | "unknown") as word) -> List.assoc_opt ("VERDICT_" ^ String.uppercase_ascii word) labels
    | Json.String label -> List.assoc_opt label labels
    | Json.Whole x -> List.find_opt (fun (number, _) -> Z.equal x (Z.of_int number)) (List.map snd labels)
    | _ -> None
  in
  match found with
  | Some (number, since) -> require (since <= version) "a value is newer than the file's format version"; Whole (Z.of_int number)
  | None -> raise (Unknown_part ("not a known " ^ kind))

let rec is_negative = function
  | Whole x -> Z.sign x < 0
  | Text text -> text <> unsigned text
  | Many l -> List.exists is_negative l
  | Message fields -> List.exists (fun (_, value) -> is_negative value) fields
  | _ -> false

(* The mapping lets a whole number be quoted, and be written as 12.0 or 1.2e1. *)
let spelled_whole text =
  let short most digits = is_digits digits && String.length digits <= most in
  let plain text = match String.split_on_char '.' text with [ _ ] | [ _; _ ] as parts -> List.for_all (short 30) parts | _ -> false in
  let sound =
    match String.split_on_char 'e' (String.lowercase_ascii (unsigned text)) with
    | [ digits ] -> plain digits
    | [ digits; scale ] -> plain digits && short 2 (if scale = unsigned scale then without "+" scale else unsigned scale)
    | _ -> false
  in
  let number = if sound then Q.of_string text else Q.undef in
  if Z.equal number.den Z.one then number.num else reject "expected a whole number"

let rec read version kind json =
  match (kind, json) with
  | ("int32" | "int64"), (Json.String text | Json.Decimal text) -> read version kind (Json.Whole (spelled_whole text))
  | "int32", Json.Whole x when Z.fits_int32 x -> Whole x
  | "int64", Json.Whole x when Z.fits_int64 x -> Whole x
  | "string", Json.String text -> Text text
  | "bool", Json.Bool flag -> if flag then True else Whole Z.zero
  | _ when List.mem_assoc kind enums -> enum version kind json
  | _, Json.Object given when List.mem_assoc kind messages ->
      let is_default (key, json) = json = Json.Null && List.mem_assoc key (fields_of kind) in
      let given = List.filter (Fun.negate is_default) given in
      let fields = List.sort (fun (a, _) (b, _) -> compare a b) (List.map (field version kind) given) in
      require (List.compare_lengths (List.sort_uniq compare (List.map fst fields)) fields = 0) "a field is given twice";
      require (not (List.mem kind [ "Certificate"; "Step"; "Goal" ]) || List.length fields < 2) "two kinds are given at once";
      let message = List.filter_map (fun (name, value) -> Option.map (fun value -> (name, value)) value) fields in
      if version = 1 && kind = "Numbers" && is_negative (Message message) then
        reject "format version 1 has no negative numbers";
      Message message
  | _ -> reject "expected %s" kind

and field version message (key, json) =
  match List.assoc_opt key (fields_of message) with
  | None -> raise (Unknown_part (Printf.sprintf "%s has no field %S" message key))
  | Some (name, mark, kind, since) ->
      let value =
        match (mark, json) with
        | "*", Json.Array entries -> Many (List.rev (List.rev_map (read version kind) entries))
        | "*", _ -> reject "%s: expected a list" name
        | _ -> read version kind json
      in
      let absent = match value with Whole x -> mark <> "?" && Z.sign x = 0 | Text "" | Many [] -> true | _ -> false in
      if since > version && not absent then reject "%s is newer than the file's format version" name;
      (name, if absent then None else Some value)

let present = function Message fields -> fields | _ -> []
let optional name message = List.assoc_opt name (present message)
let has name message = List.mem_assoc name (present message)
let part name message = Option.value (optional name message) ~default:(Message [])
let parts name message = match part name message with Many l -> l | _ -> []
let whole = function Whole x -> x | _ -> Z.zero
let text = function Text text -> text | _ -> ""

(* A field that no rule reads could say anything, so it must be absent. *)
let only names message =
  let used (name, _) = if not (List.mem name names) then reject "the field %s has no part in this verdict" name in
  List.iter used (present message)
