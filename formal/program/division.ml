(* Numbers, bundles and the problem, as the checker takes them. *)
open Contract
module C = Checker

let rational text =
  let fail () = reject "%S is not an exact number" (String.sub text 0 (min 20 (String.length text))) in
  let digits text = if is_digits text then Z.of_string_base 10 text else fail () in
  let power k = Q.of_bigint (Z.pow (Z.of_int 10) k) in
  let decimal text =
    match String.split_on_char '.' text with
    | [ units ] -> Q.of_bigint (digits units)
    | [ units; places ] -> Q.div (Q.of_bigint (digits (units ^ places))) (power (String.length places))
    | _ -> fail ()
  in
  let exponent text =
    let size, signed = if text = unsigned text then (without "+" text, Fun.id) else (unsigned text, Q.inv) in
    if String.length size > 3 then fail () else signed (power (Z.to_int (digits size)))
  in
  if String.length text > 4000 then fail ();
  let size =
    match (String.split_on_char '/' (unsigned text), String.split_on_char 'e' (String.lowercase_ascii (unsigned text))) with
    | [ top; bottom ], _ when Z.sign (digits bottom) > 0 -> Q.make (digits top) (digits bottom)
    | _, [ plain ] -> decimal plain
    | _, [ plain; scale ] -> Q.mul (decimal plain) (exponent scale)
    | _ -> fail ()
  in
  { C.qnum = (if text = unsigned text then Q.num size else Z.neg (Q.num size)); qden = Q.den size }

let to_text (x : C.q) = Q.to_string (Q.make x.qnum x.qden)
let of_whole x = { C.qnum = x; qden = Z.one }
let as_whole (x : C.q) = if Z.equal x.qden Z.one then x.qnum else reject "a number is not whole"

let listed message =
  require (not (has "whole" message && has "exact" message)) "both whole and exact numbers are given";
  if has "whole" message then List.map (fun x -> of_whole (whole x)) (parts "whole" message)
  else List.map (fun x -> rational (text x)) (parts "exact" message)

let rationals message =
  require (not (has "length" message || has "places" message)) "this list cannot be sparse";
  listed message

(* Entries at places, which rise. An entry is found by bisection. *)
let at_places (places : int list) entries absent : _ C.sparse =
  let sorted = Array.of_list places and entries = Array.of_list entries in
  let rec find place low high =
    if low >= high then absent
    else
      let middle = (low + high) / 2 in
      if sorted.(middle) = place then entries.(middle) else if sorted.(middle) < place then find place (middle + 1) high else find place low middle
  in
  { entry = (fun place -> find place 0 (Array.length sorted)); listed = Some places }

let set_of members = at_places (List.sort Int.compare members) (List.map (fun _ -> true) members) false
let zero = of_whole Z.zero
let in_full numbers : int * C.q C.sparse = (List.length numbers, { entry = C.lookup numbers zero; listed = None })

(* The length of a list that may be sparse, and its numbers. *)
let sparse_or_not message =
  if not (has "length" message) then in_full (rationals message)
  else
    let length = Z.to_int (whole (part "length" message)) and numbers = listed message in
    let places = List.map (fun place -> Z.to_int (whole place)) (parts "places" message) in
    require (List.compare_lengths places numbers = 0) "each place needs its number";
    require (List.for_all2 ( < ) (-1 :: places) (places @ [ length ])) "the places do not rise within the list";
    (length, at_places places numbers zero)

let multipliers message : C.multipliers =
  let length, numbers = sparse_or_not message in
  { how_many = length; by_place = List.map (fun place -> (place, as_whole (numbers.entry place))) (C.filled zero length numbers) }

let most_written_out = 50_000_000

let written_out message =
  let length, numbers = sparse_or_not message in
  if length > most_written_out then raise Out_of_memory;
  List.init length (fun place -> as_whole (numbers.entry place))

let wholes message = List.map as_whole (rationals message)
let index value = if Z.sign (whole value) < 0 then reject "an index is negative" else Z.to_int (whole value)
let indices name message = List.map index (parts name message)

let distinct below name message =
  let listed = indices name message in
  if C.indices below listed then listed else reject "one of the %s does not exist, or is listed twice" name

let bundles m messages : C.bundles =
  let bundle message =
    let objects = distinct m "objects" message in
    let counts = if has "counts" message then List.map whole (parts "counts" message) else List.map (fun _ -> Z.one) objects in
    require (List.compare_lengths objects counts = 0 && List.for_all (Z.lt Z.zero) counts) "each object needs a positive count";
    let places, entries = List.split (List.sort compare (List.combine objects counts)) in
    at_places places entries Z.zero
  in
  List.map bundle messages

let range message =
  let at_least = whole (part "min" message) and at_most = Option.map whole (optional "max" message) in
  require (Z.sign at_least >= 0 && Option.fold ~none:true ~some:(Z.leq at_least) at_most) "a range is empty or negative";
  { C.at_least; at_most }

let supply message =
  let fewest = whole (part "min" message) and most = whole (part "max" message) in
  require (Z.sign fewest >= 0 && Z.leq fewest most) "a supply is empty or negative";
  let is_optional = has "or_none" message in
  { C.fewest = (if is_optional then Z.zero else fewest); most; seats = has "seats" message;
    opening = (if is_optional && Z.gt fewest Z.one then fewest else Z.zero) }

let is_money (p : C.problem) =
  let t = p.its_terms in
  let coin = t.objects - 1 in
  let face = (p.value 0).entry coin and supply = t.supplies coin in
  let plain i = (p.value i).entry coin = face && (not ((t.forbidden i).entry coin)) && Z.sign ((t.pinned i).entry coin) = 0 in
  C.all t.agents plain && Z.sign face.qnum > 0 && Z.equal supply.fewest supply.most && not supply.seats

let problem request : C.problem =
  require (not (has "problem" request && has "instance" request)) "a request has both an instance and a problem";
  let terms = part "problem" request in
  let plain row =
    let numbers = rationals row in
    require (List.for_all (fun (x : C.q) -> Z.sign x.qnum >= 0) numbers) "a value is negative";
    in_full numbers
  in
  let rows = if has "problem" request then List.map sparse_or_not (parts "rows" (part "values" terms)) else List.map plain (parts "rows" (part "instance" request)) in
  require (rows <> []) "there are no agents";
  let n = List.length rows and m = fst (List.hd rows) and cash = has "cash" terms in
  require (List.for_all (fun (length, _) -> length = m) rows) "the rows differ in length";
  let each count name l = if l = [] || C.has_length count l then l else reject "%s: expected %d entries or none" name count in
  let listed count name = each count name (parts name terms) in
  require (not (List.exists (has "counts") (parts "forbidden" terms))) "forbidden objects have no counts";
  let limit message =
    { C.counted = set_of (distinct (if cash then m - 1 else m) "objects" message);
      holders = (if has "agents" message then distinct n "agents" message else List.init n Fun.id);
      allowance = range (part "count" message);
      together = has "together" message }
  in
  let weighted message =
    let objects = indices "objects" (part "limit" message) and weights = List.map whole (parts "weights" message) in
    let stated = limit (part "limit" message) and weight = Hashtbl.create 8 in
    require (List.compare_lengths objects weights = 0 && List.for_all (Z.leq Z.zero) weights) "each object needs a weight of 0 or more";
    List.iter2 (Hashtbl.add weight) objects weights;
    let factors = List.map whole (parts "agent_weights" message) and factor = Hashtbl.create 8 in
    require (factors = [] || List.compare_lengths stated.holders factors = 0) "each agent of a limit needs a weight, or none does";
    if factors <> [] then List.iter2 (Hashtbl.add factor) stated.holders factors;
    let found table key default = Option.value (Hashtbl.find_opt table key) ~default in
    (stated, fun i k -> Z.mul (found factor i Z.one) (found weight k Z.zero))
  in
  let cost name message =
    let x = rational (text (part name message)) in
    if Z.sign x.qnum > 0 then x else reject "a cost is not above 0"
  in
  let friends = List.map (distinct n "agents") (listed n "friends") in
  List.iteri (fun i named -> require (not (List.mem i named)) "an agent is her own friend") friends;
  require (has "friends" terms = has "friend_cost" terms) "friends and their cost go together";
  let wished =
    { C.soft_limits = List.map (fun message -> (weighted (part "limit" message), cost "cost" message)) (parts "soft_limits" terms);
      friends = C.lookup friends [];
      friend_cost = (if friends = [] then zero else cost "friend_cost" terms) }
  in
  let group message = require (has "agents" message) "a team or a tier is empty"; distinct n "agents" message in
  let grouped message =
    let agents = List.map group (parts "agents" message) and objects = List.map (indices "objects") (parts "objects" message) in
    let allowance = range (part "count" message) in
    require (agents <> [] && objects <> [] && not (List.mem [] objects)) "a grouped limit has no groups, or an empty one";
    require (not (List.exists (has "counts") (parts "objects" message))) "a group of objects has no counts";
    require (C.indices n (List.concat agents) && C.indices (if cash then m - 1 else m) (List.concat objects))
      "a member of a grouped limit does not exist, or is in two groups";
    { C.agent_groups = agents; object_groups = List.map set_of objects; each_allowance = allowance }
  in
  let priorities = List.map group (parts "priorities" terms) in
  require (C.indices n (List.concat priorities)) "an agent is in two tiers";
  let rankings = Array.make m (fun _ -> None) in
  let rank message =
    let agents = distinct n "agents" message and scores = rationals (part "scores" message) and given = Hashtbl.create 8 in
    require (has "objects" message && List.compare_lengths agents scores = 0) "a ranking needs an object, and a score for each agent";
    List.iter2 (Hashtbl.add given) agents scores;
    List.iter (fun k -> rankings.(k) <- Hashtbl.find_opt given) (indices "objects" message)
  in
  require (C.indices m (List.concat_map (indices "objects") (parts "merits" terms))) "a ranking's object does not exist, or is in two";
  List.iter rank (parts "merits" terms);
  let entitlements = each n "entitlements" (rationals (part "entitlements" terms)) in
  require (List.for_all (fun (x : C.q) -> Z.sign x.qnum > 0) entitlements) "an entitlement is not above 0";
  let p =
    { C.value = C.lookup (List.map snd rows) (C.nothing zero);
      its_terms =
        { agents = n;
          objects = m;
          entitlement = (C.scale n (C.lookup entitlements (of_whole Z.one))).wholes;
          supplies = C.lookup (List.map supply (listed m "supplies")) { C.fewest = Z.one; most = Z.one; seats = false; opening = Z.zero };
          size_of = C.lookup (List.map range (listed n "sizes")) { C.at_least = Z.zero; at_most = None };
          forbidden = C.lookup (List.map (fun barred -> set_of (distinct m "objects" barred)) (listed n "forbidden")) (C.nothing false);
          pinned = C.lookup (bundles m (listed n "pinned")) (C.nothing Z.zero);
          single_limits = List.map limit (parts "limits" terms);
          grouped_limits = List.map grouped (parts "grouped_limits" terms);
          cash;
          weighted_limits = List.map weighted (parts "weighted_limits" terms);
          teams = List.map group (parts "teams" terms);
          priorities;
          wished;
          merit = (fun k -> if k < m then rankings.(k) else fun _ -> None) } }
  in
  require ((not cash) || (has "supplies" terms && is_money p)) "the cash is not money";
  p
