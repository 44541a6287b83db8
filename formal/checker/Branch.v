(** A branch of a refutation: bounds on each agent's count of each object, and on her utility. *)
Require Export Terms.

Record column := Column { lows : nat -> Z; highs : nat -> Z }.
Record branch := Branch { columns : nat -> column; floors : nat -> Z; ceilings : nat -> Z; stages : list Z;
                          counts : nat -> supply (* as the terms have them, or narrower *) }.

Section Branch.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  Definition in_column (c : column) (A : allocation) (k : nat) := ∀ i < n, lows c i <= A i k <= highs c i.
  Definition in_box (b : branch) (A : allocation) := ∀ k < m, in_column (columns b k) A k.

  Definition in_counts (b : branch) (A : allocation) := ∀ k < m, fewest (counts b k) <= ∑ i < n, A i k <= most (counts b k).

  (** What the supply leaves of one object's bounds. *)
  Definition tightened (k : nat) (low high : nat -> Z) : option column :=
    let low := table n low in let high := table n high in
    let spare := most (supplies T k) - sum n low in let surplus := sum n high - fewest (supplies T k) in
    if (0 <=? spare) && (0 <=? surplus) && all n (fun i => low i <=? high i)
    then if all n (fun i => high i - low i <=? Z.min spare surplus) then Some (Column low high)
         else Some (Column (table n (fun i => Z.max (low i) (high i - surplus))) (table n (fun i => Z.min (high i) (low i + spare))))
    else None.
  Definition keeps (c : option column) (A : allocation) (k : nat) := match c with Some c => in_column c A k | None => False end.

  Lemma tightened_keeps A k low high : allowed T A -> (k < m)%nat ->
    (∀ i < n, low i <= A i k <= high i) -> keeps (tightened k low high) A k.
  Proof.
    intros (_ & S & _) Hk H. specialize (S k Hk). unfold tightened, table.
    assert (L : ∀ i < n, low i <= A i k) by apply H. assert (U : ∀ i < n, A i k <= high i) by apply H.
    pose proof (sum_le _ _ _ L). pose proof (sum_le _ _ _ U).
    assert (all n (fun i => low i <=? high i) = true) as -> by (apply all_spec; intros i ?%H; lia).
    destruct (_ && _) eqn:E; [|lia]. destruct all; [exact H|]. intros i Hi. pose proof (sum_gap _ _ _ i L Hi). pose proof (sum_gap _ _ _ i U Hi).
    specialize (H i Hi). simpl in *. lia.
  Qed.

  (** The branch with other columns, or no branch if one of them is empty. *)
  Definition rebuilt (b : branch) (changed : nat -> option column) : list branch :=
    let changed := table m changed in
    if all m (fun k => if changed k then true else false)
    then [Branch (table m (fun k => match changed k with Some c => c | None => columns b k end)) (floors b) (ceilings b) (stages b) (counts b)]
    else [].
  Lemma rebuilt_keeps b changed A : (∀ k < m, keeps (changed k) A k) ->
    exists cs, let b' := Branch cs (floors b) (ceilings b) (stages b) (counts b) in rebuilt b changed = [b'] /\ in_box b' A.
  Proof.
    intros H. unfold rebuilt, table. rewrite (proj2 (all_spec _ _)) by (intros k ?%H; now destruct (changed k)).
    eexists. split; [reflexivity|]. intros k ?%H. simpl. now destruct (changed k).
  Qed.
End Branch.
