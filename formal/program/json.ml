(* JSON without its traps: no repeated key, and no number that loses digits. *)
type t = Object of (string * t) list | Array of t list | String of string | Whole of Z.t | Decimal of string | Bool of bool | Null | Other

exception Unreadable of string

let unreadable format = Printf.ksprintf (fun why -> raise (Unreadable why)) format

(* A pair of UTF-16 units is one character, and half a pair is none. *)
let add_units buffer units =
  let add code = Buffer.add_utf_8_uchar buffer (if Uchar.is_valid code then Uchar.of_int code else Uchar.rep) in
  let rec go = function
    | high :: low :: rest when high lsr 10 = 0x36 && low lsr 10 = 0x37 ->
        add (0x10000 + ((high land 0x3ff) lsl 10) + (low land 0x3ff));
        go rest
    | code :: rest -> add code; go rest
    | [] -> ()
  in
  go units

let as_utf_8 bytes =
  let decode unit_at =
    let buffer = Buffer.create (String.length bytes) in
    add_units buffer (List.init ((String.length bytes / 2) - 1) (fun i -> unit_at bytes ((2 * i) + 2)));
    Buffer.contents buffer
  in
  if String.starts_with ~prefix:"\xff\xfe" bytes then decode String.get_uint16_le
  else if String.starts_with ~prefix:"\xfe\xff" bytes then decode String.get_uint16_be
  else if String.starts_with ~prefix:"\xef\xbb\xbf" bytes then String.sub bytes 3 (String.length bytes - 3)
  else bytes

let parse bytes =
  let text = as_utf_8 bytes and at = ref 0 in
  let fail () = unreadable "not valid JSON, at byte %d" !at in
  let peek () = if !at < String.length text then text.[!at] else '\000' in
  let next () = let c = peek () in incr at; c in
  let skip test = while test (peek ()) do incr at done in
  let blanks () = skip (function ' ' | '\n' | '\r' | '\t' -> true | _ -> false) in
  let take c = peek () = c && (incr at; true) in
  let expect c = blanks (); if not (take c) then fail () in
  let word w result = String.iter (fun c -> if not (take c) then fail ()) w; result in
  let digits () = let start = !at in skip (fun c -> '0' <= c && c <= '9'); if !at = start then fail () in
  let number () =
    let start = !at in
    ignore (take '-');
    if not (take '0') then digits ();
    let stop = !at in
    if take '.' then digits ();
    if take 'e' || take 'E' then (ignore (take '+' || take '-'); digits ());
    if !at = stop then Whole (Z.of_substring_base 10 text ~pos:start ~len:(stop - start))
    else Decimal (String.sub text start (!at - start))
  in
  let rec units () =
    let hex = String.init 4 (fun _ -> match next () with ('0' .. '9' | 'a' .. 'f' | 'A' .. 'F') as c -> c | _ -> fail ()) in
    let more = !at + 1 < String.length text && String.sub text !at 2 = "\\u" in
    int_of_string ("0x" ^ hex) :: (if more then (at := !at + 2; units ()) else [])
  in
  let string () =
    expect '"';
    let buffer = Buffer.create 16 in
    while not (take '"') do
      match next () with
      | '\\' when take 'u' -> add_units buffer (units ())
      | '\\' -> (
          match String.index_opt "\"\\/bfnrt" (next ()) with
          | Some i -> Buffer.add_char buffer "\"\\/\b\012\n\r\t".[i]
          | None -> fail ())
      | c -> if c < ' ' then fail () else Buffer.add_char buffer c
    done;
    Buffer.contents buffer
  in
  let listed close entry =
    let rec more entries =
      let entries = entry () :: entries in
      blanks ();
      if take ',' then more entries else (expect close; List.rev entries)
    in
    incr at;
    blanks ();
    if take close then [] else more []
  in
  let rec value depth =
    if depth > 1000 then unreadable "the JSON is nested too deeply";
    blanks ();
    match peek () with
    | '{' ->
        let fields = listed '}' (fun () -> let key = string () in expect ':'; (key, value (depth + 1))) in
        if List.compare_lengths (List.sort_uniq compare (List.map fst fields)) fields < 0 then unreadable "a key is repeated";
        Object fields
    | '[' -> Array (listed ']' (fun () -> value (depth + 1)))
    | '"' -> String (string ())
    | 't' -> word "true" (Bool true)
    | 'f' -> word "false" (Bool false)
    | 'n' -> word "null" Null
    | 'N' -> word "NaN" Other
    | 'I' -> word "Infinity" Other
    | _ -> number ()
  in
  let result = value 0 in
  blanks ();
  if !at < String.length text then fail ();
  result
