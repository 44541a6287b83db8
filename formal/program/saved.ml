(* A saved file of any format version, or a bare request and response. *)
open Contract

exception Not_a_certificate

type t = { problem : Checker.problem; agents : string array; objects : string array; records : Checker.record list }

let latest = 4
let kinds = [ "check"; "find"; "shares"; "improve"; "payments"; "lottery" ]
let keys = function Json.Object fields -> List.sort compare (List.map fst fields) | _ -> []
let member name = function Json.Object fields -> List.assoc_opt name fields | _ -> None

let exchange version kind entry =
  let side version name = read version (kind ^ String.capitalize_ascii name) (Option.get (member name entry)) in
  let request = of_request (fun () -> side latest "request") in
  require (version > 3 || not (has "goals" request && has "questions" request)) "goals and questions go together only from format version 4";
  require (version > 3 || kind <> "Lottery") "there are lotteries only from format version 4";
  let is_faulty row = is_negative row || has "length" row || has "places" row in
  let is_malformed = List.exists is_faulty (parts "rows" (part "instance" request)) in (* in any version: reading the problem says so *)
  (kind, (if version < latest && not is_malformed then side version "request" else request), side version "response")

(* Another program's request and response carry no kind, but their fields tell. *)
let bare json =
  let holds side name = not (List.mem (member name (Option.get (member side json))) [ None; Some Json.Null ]) in
  let asked = holds "request" in
  let kind =
    if holds "response" "lottery" || asked "cap" then "Lottery"
    else if asked "question" then "Improve"
    else if asked "allocation" then if asked "questions" then "Check" else "Payments"
    else if asked "questions" || asked "objective" || asked "goals" || holds "response" "verdict" then "Find"
    else "Shares"
  in
  try exchange latest kind json with Unknown_part why -> Json.unreadable "%s; it may be from a later release" why

let versioned version json =
  let known key = List.mem key [ "format_version"; "agents"; "objects"; "round"; "records" ] in
  require (List.for_all known (keys json)) "the file has an unknown field";
  let entry each =
    match member "kind" each with
    | Some (Json.String kind) when List.mem kind kinds && keys each = [ "kind"; "request"; "response" ] -> (
        try exchange version (String.capitalize_ascii kind) each with Unknown_part why -> reject "%s" why)
    | _ -> reject "a record needs a known kind, a request and a response"
  in
  match member "records" json with Some (Json.Array (_ :: _ as l)) -> List.map entry l | _ -> reject "the file holds no records"

let names kind count json =
  let name = function Json.String text -> text | Json.Whole x -> Z.to_string x | _ -> reject "a name is neither text nor a number" in
  let listed =
    match member kind json with
    | None -> List.init count string_of_int
    | Some (Json.Array l) -> List.map name l
    | _ -> reject "the %s are not a list" kind
  in
  if List.length listed = count && List.length (List.sort_uniq compare (List.map String.trim listed)) = count then listed
  else reject "expected %d different names of %s" count kind

(* It goes into the fingerprint, and into no verdict. *)
let require_sound_round json =
  let is_sound = function "secret", Json.String _ | ("goals" | "words"), Json.Object _ -> true | _ -> false in
  match (member "round" json, member "format_version" json) with
  | None, _ -> ()
  | Some (Json.Object fields), Some (Json.Whole version) when Z.geq version (Z.of_int 4) && List.for_all is_sound fields -> ()
  | _ -> reject "the round's secret must be text, and its goals and words objects, in format version 4"

let of_json json =
  let exchanges =
    match member "format_version" json with
    | _ when keys json = [ "request"; "response" ] -> [ bare json ]
    | None when member "records" json = None -> raise Not_a_certificate
    | Some (Json.Whole version) when Z.leq Z.one version && Z.leq version (Z.of_int latest) -> versioned (Z.to_int version) json
    | _ -> Json.unreadable "the format version is not from 1 to %d; the file may be from a later release" latest
  in
  require_sound_round json;
  require (List.length exchanges = 1 || List.for_all (fun (kind, _, _) -> kind <> "Lottery") exchanges) "a lottery is the only record of its file";
  let about (_, request, _) = (part "instance" request, part "problem" request) in
  let ((_, request, _) as first) = List.hd exchanges in
  require (List.for_all (fun each -> about each = about first) (List.tl exchanges)) "the records are about different values or terms";
  let problem = of_request (fun () -> Division.problem request) in
  let terms = problem.its_terms in
  let coin = if terms.cash then [ "coin of " ^ Division.to_text ((problem.value 0).entry (terms.objects - 1)) ] else [] in
  let named = (names "agents" terms.agents json, names "objects" (terms.objects - List.length coin) json) in
  let agents = Array.of_list (fst named) and objects = Array.of_list (snd named @ coin) in
  List.iter (fun (kind, request, _) -> of_request (fun () -> Records.require_well_formed terms kind request)) exchanges;
  let record place exchange = try Records.record problem named exchange with Rejected why -> reject "record %d: %s" (place + 1) why in
  { problem; agents; objects; records = List.mapi record exchanges }
