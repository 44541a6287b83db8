(** The checker as OCaml. Each line here is trusted: it says that a function of runtime.ml or trail.ml does what a definition does. *)
Require Import Records.
From Coq Require Import Extraction ExtrOcamlBasic.

(* The optimiser would move the making of a table into the function that reads it. *)
Unset Extraction Optimize.
Unset Extraction AutoInline.

Extract Constant table => "Runtime.table".
Extract Constant cached => "Runtime.cached".
Extract Constant lookup => "Runtime.lookup".
Extract Constant among => "Runtime.among".
Extract Constant index => "Runtime.index".
Extract Constant at_agent => "fun i -> Trail.note (Trail.Agent i, [])".
Extract Constant at_object => "fun k -> Trail.note (Trail.Object k, [])".
Extract Constant at_step =>
  "fun s later -> Trail.note (Trail.Before_end (later, match s with
     | Weigh _ -> ""weigh"" | Price _ -> ""price"" | RatioPrice _ -> ""ratio_price"" | Split _ -> ""split"" | UtilitySplit _ -> ""utility_split""
     | CountSplit _ -> ""count_split"" | StageSplit -> ""stage_split"" | Leaf _ -> ""violation, deal or deductions""), match s with
     | Split (k, _, _) | CountSplit (k, _) -> [ Trail.Object k ] | UtilitySplit (i, _) -> [ Trail.Agent i ] | _ -> [])".
Extract Constant in_tree => "Trail.in_tree".

Extract Inductive nat => "int" ["0" "Stdlib.succ"] "Runtime.match_nat".
Extract Inlined Constant Nat.add => "Runtime.plus".
Extract Inlined Constant Nat.mul => "Runtime.times".
Extract Inlined Constant Nat.sub => "Runtime.less".
Extract Inlined Constant Nat.eqb => "Runtime.same".
Extract Inlined Constant Nat.leb => "Runtime.at_most".
Extract Inlined Constant Nat.ltb => "Runtime.below".
Extract Inlined Constant Init.Nat.add => "Runtime.plus".
Extract Inlined Constant Init.Nat.mul => "Runtime.times".
Extract Inlined Constant Init.Nat.sub => "Runtime.less".

Extract Inductive BinNums.positive => "Runtime.t" ["Runtime.odd" "Runtime.even" "Runtime.one"] "Runtime.match_positive".
Extract Inductive Z => "Runtime.t" ["Runtime.zero" "" "Runtime.neg"] "Runtime.match_whole".
Extract Inlined Constant Pos.mul => "Runtime.mul".
Extract Inlined Constant Pos.eqb => "Runtime.equal".
Extract Inlined Constant Z.add => "Runtime.add".
Extract Inlined Constant Z.sub => "Runtime.sub".
Extract Inlined Constant Z.mul => "Runtime.mul".
Extract Inlined Constant Z.div => "Runtime.quotient".
Extract Inlined Constant Z.modulo => "Runtime.remainder".
Extract Inlined Constant Z.pow => "Runtime.power".
Extract Inlined Constant Z.log2 => "Runtime.bits".
Extract Inlined Constant Z.gcd => "Runtime.gcd".
Extract Inlined Constant Z.opp => "Runtime.neg".
Extract Inlined Constant Z.min => "Runtime.min".
Extract Inlined Constant Z.max => "Runtime.max".
Extract Inlined Constant Z.eqb => "Runtime.equal".
Extract Inlined Constant Z.eq_dec => "Runtime.equal".
Extract Inlined Constant Z.leb => "Runtime.leq".
Extract Inlined Constant Z.ltb => "Runtime.lt".
Extract Inlined Constant Z.of_nat => "Runtime.of_int".
Extract Inlined Constant Z.to_nat => "Runtime.natural".
Extract Constant Qred =>
  "fun x -> let g = Runtime.gcd x.qnum x.qden in { qnum = Runtime.quotient x.qnum g; qden = Runtime.quotient x.qden g }".

Extraction "checker.ml" accept.
