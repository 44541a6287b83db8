(* Judges saved certificates with the proved checker. The exit statuses are those of `fairdiv audit`. *)
let seconds_per_file = 300
let verified, unreadable, unproved, rejected = (0, 2, 3, 4)
let skipped, gave_up = (10, 11)

let contents path =
  let channel = open_in_bin path in
  really_input_string channel (in_channel_length channel)

let say path status words = print_endline (Wording.printable (path ^ ": " ^ words)); status

(* The first record, and in a check the first question, that the checker does not accept by itself; and where in it. *)
let culprit (file : Saved.t) =
  let parts place record =
    let where = Printf.sprintf "record %d" (place + 1) in
    let alone given ((question, answer) as each) =
      let rule (_, certificate) =
        let kind, agents = Wording.rule certificate in
        ("rule " ^ kind) :: List.map (fun i -> Wording.place file (Agent i)) agents
      in
      (where :: Wording.question file question :: Option.fold ~none:[] ~some:rule answer, Checker.Check (given, [ each ]))
    in
    match record with
    | Checker.Check (given, answers) -> ([ where; "the allocation" ], Checker.Payments (given, Division.of_whole Z.zero, None)) :: List.map (alone given) answers
    | _ -> [ ([ where ], record) ]
  in
  let fails (_, record) = Trail.places := []; Option.is_none (Checker.accept file.problem [ record ]) in
  match List.find_opt fails (List.concat (List.mapi parts file.records)) with
  | Some (where, _) -> String.concat ", " (where @ List.map (Wording.place file) !Trail.places) ^ ": "
  | None -> ""

(* The best allocation was asked for, and this one is not proved to be it. *)
let leaves_a_gap (file : Saved.t) =
  let is_open (bound : _ Checker.optimum) = Z.sign bound.margin.qnum > 0 || not (List.mem bound.places [ 0; file.problem.its_terms.agents ]) in
  let any_open optima = List.exists (Option.fold ~none:true ~some:(fun (_, o) -> is_open o)) optima in
  function
  | Checker.Find (_, Some _, Found (_, _, None)) -> true
  | Checker.Find (_, Some _, Found (_, _, Some bound)) -> is_open bound
  | Checker.Pursue (_, _, _, Reached (_, _, AmongAll optima)) -> any_open optima
  | Checker.Pursue (_, _, _, Reached (_, _, AmongWanted optima)) -> any_open optima
  | _ -> false

let judge (path, named) =
  match Saved.of_json (Json.parse (contents path)) with
  | exception Saved.Not_a_certificate ->
      if named then say path unreadable "unreadable: this is not a saved certificate" else say path skipped "skipped"
  | exception (Json.Unreadable why | Sys_error why) -> say path unreadable ("unreadable: " ^ why)
  | exception Contract.Rejected why -> say path rejected ("rejected: " ^ why)
  | file -> (
      match Checker.accept file.problem file.records with
      | None -> say path rejected ("rejected: " ^ culprit file ^ "the certificate does not prove what it claims")
      | Some claims ->
          let claims = if List.exists (leaves_a_gap file) file.records then claims @ [ Checker.Unknown ] else claims in
          let status =
            if List.memq Checker.NotCovered claims then say path unproved "not covered"
            else if List.memq Checker.Unknown claims then say path unproved "unproved"
            else say path verified "verified"
          in
          Statement.print file;
          Wording.print file claims;
          status)

(* The checker counts no steps. Each file has a process of its own, so that one which passes a limit costs no other. *)
let judge_apart ((path, _) as file) =
  match Unix.fork () with
  | 0 -> (
      ignore (Unix.alarm seconds_per_file);
      match judge file with status -> exit status | exception _ -> Unix._exit gave_up)
  | child -> (
      match snd (Unix.waitpid [] child) with
      | WEXITED status when status <> gave_up -> status
      | _ -> say path unproved "unproved: checking passed a limit of time or memory")

let rec files_in folder =
  let entry name =
    let path = Filename.concat folder name in
    if (Unix.lstat path).st_kind = S_DIR then files_in path
    else if String.lowercase_ascii (Filename.extension name) = ".json" then [ (path, false) ]
    else []
  in
  List.concat_map entry (List.sort compare (Array.to_list (Sys.readdir folder)))

let judge_path path =
  match if Sys.is_directory path then files_in path else [ (path, true) ] with
  | [] -> [ say path unreadable "unreadable: the folder holds no .json file" ]
  | files -> List.map judge_apart files
  | exception Sys_error why -> [ say path unreadable ("unreadable: " ^ why) ]

let () =
  Gc.set { (Gc.get ()) with space_overhead = 200; minor_heap_size = 1 lsl 20 };
  match List.tl (Array.to_list Sys.argv) with
  | [] | [ ("-h" | "--help") ] -> prerr_endline "usage: ./dev formal FILE_OR_FOLDER..."; exit unreadable
  | paths ->
      let statuses = List.concat_map judge_path paths in
      let gravest = List.find_opt (fun status -> List.mem status statuses) [ rejected; unreadable; unproved; verified ] in
      exit (Option.value gravest ~default:unreadable)
