(** Linear rows that follow from what is not linear: an opening, or a sum of scores. *)
Require Export Goal Branch Combination.

Record inequality := Inequality { factors : nat -> nat -> Z; right_side : Z }.
Definition side_condition := branch -> cut -> option inequality.

Lemma one_copy m (B : bundle) (w : nat -> Z) (h : Z -> Z) : h 0 = 0 -> (∀ k < m, 0 <= B k) -> sum m B <= 1 ->
  dot m (fun k => h (w k)) B = h (dot m w B).
Proof.
  unfold dot. intros Zero. induction m as [|m IH]; intros N S; [easy|]. cbn [sum] in *.
  assert (N' : ∀ k < m, 0 <= B k) by auto. pose proof (sum_nonneg _ _ N'). specialize (N m ltac:(lia)).
  destruct (Z.eq_dec (B m) 0) as [->|]; [rewrite !Z.mul_0_r, !Z.add_0_r; apply IH; auto; lia|].
  assert (E : ∀ k < m, B k = 0) by (intros k Hk; pose proof (sum_term _ _ k N' Hk); specialize (N' k Hk); lia).
  rewrite !sum_zero by (intros k ->%E; lia). replace (B m) with 1 by lia. now rewrite !Z.mul_1_r.
Qed.

Section Cuts.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  Definition satisfies (A : allocation) (r : inequality) := right_side r <= ∑ i < n, dot m (factors r i) (A i).
  Definition obeys (A : allocation) (f : side_condition) := forall b c r, in_box T b A -> f b c = Some r -> satisfies A r.

  Definition with_row (c : combination) (r : inequality) : combination :=
    Combination (table n (fun i => let old := gains c i in let more := factors r i in table m (fun k => old k + more k)))
                (slopes c) (needed c + right_side r).
  Lemma with_row_gains c r A : ∑ i < n, dot m (gains (with_row c r) i) (A i) = ∑ i < n, dot m (gains c i) (A i) + ∑ i < n, dot m (factors r i) (A i).
  Proof. rewrite <- sum_add. apply sum_ext. intros. unfold dot. rewrite <- sum_add. apply sum_ext. intros. simpl. unfold table. lia. Qed.

  (** Nobody has more than [everything], and any copy brings the count to the opening. *)
  Definition opened (multipliers : list Z) : option inequality :=
    let listed := numbers multipliers in let y i k := listed (i * m + k)%nat in
    let common := table m (fun k => everything T k * ∑ i < n, y i k) in
    if has_length (n * m) multipliers && all n (fun i => all m (fun k => 0 <=? y i k))
    then Some (Inequality (fun i k => common k - y i k * opening (supplies T k)) 0) else None.
  Lemma opened_met A multipliers r : allowed T A -> opened multipliers = Some r -> satisfies A r.
  Proof.
    unfold opened, table, satisfies, dot. intros HA H. passed H. injection H as <-. tests. simpl. rewrite sum_exchange. apply sum_nonneg. intros k Hk.
    set (y i := numbers multipliers (i * m + k)). set (given := ∑ i < n, A i k). fold (sum n y).
    rewrite (sum_ext n _ (fun i => everything T k * sum n y * A i k - y i * opening (supplies T k) * A i k)) by (intros; unfold y; lia).
    rewrite sum_sub, sum_scale. fold given. enough (∑ i < n, y i * opening (supplies T k) * A i k <= ∑ i < n, everything T k * given * y i) as L by (rewrite sum_scale in L; lia).
    apply sum_le. intros i Hi. specialize (E0 i Hi). tests. assert (0 <= y i) by now apply Z.leb_le, E0.
    pose proof (allowed_nonneg T A i k HA Hi Hk). pose proof (allowed_at_most T A i k HA Hi Hk).
    assert (A i k <= given) by (apply (sum_term n (fun j => A j k)); eauto using allowed_nonneg).
    assert (given <= 0 \/ opening (supplies T k) <= given) by now apply HA.
    assert (opening (supplies T k) * A i k <= everything T k * given) by (destruct (Z.eq_dec (A i k) 0) as [->|]; nia). nia.
  Qed.

  (** A list that is left out is all 0. *)
  Definition listed_in (count : nat) (given : option (list Z)) : option (nat -> Z) :=
    match given with Some l => if has_length count l then Some (numbers l) else None | None => Some (fun _ => 0) end.

  Definition is_absent {X} (given : option X) : bool := if given then false else true.
  Definition has_no_penalty (c : cut) : bool := is_absent (agent_slopes c) && is_absent (cut_wishes c).

  (** The copies times their worths add up to at least a number. *)
  Definition linear_cut (w : nat -> nat -> Z) (least : Z) : side_condition := fun _ c =>
    match cut_scores c, cut_slopes c with
    | None, None => if (0 <? cut_weight c) && has_no_penalty c then Some (Inequality (fun i => let own := w i in fun k => cut_weight c * own k) (cut_weight c * least)) else None
    | _, _ => None
    end.
  Lemma linear_obeyed A w least : least <= ∑ i < n, dot m (w i) (A i) -> obeys A (linear_cut w least).
  Proof.
    unfold linear_cut. intros L b c r _ H. destruct (cut_scores c), (cut_slopes c); try easy. passed H. injection H as <-. unfold satisfies. simpl.
    rewrite (sum_ext n _ (fun i => cut_weight c * dot m (w i) (A i))), sum_scale; [nia|]. intros. unfold dot. rewrite <- sum_scale. apply sum_ext. lia.
  Qed.

  (** Whoever takes one object scores by that object. Anybody else's score lies under a line. *)
  Definition takes_one (i : nat) : bool := negb (cash T) && match at_most (size_of T i) with Some top => top <=? 1 | None => false end.
  Definition reach (side : Z -> Z -> Z) (b : branch) (own : nat -> Z) (i : nat) : Z :=
    ∑ k < m, side (own k * lows (columns b k) i) (own k * highs (columns b k) i).
  Definition scored_cut (w : nat -> nat -> Z) (scoring_in : branch -> scores -> option scoring) : side_condition := fun b c =>
    match option_map (scoring_in b) (cut_scores c), listed_in n (cut_slopes c) with
    | Some (Some sc), Some slope =>
      let gain i := let own := w i in
        if takes_one i then let earned := score sc i in let nothing := earned 0 in fun k => if own k =? 0 then 0 else earned (own k) - nothing
        else fun k => slope i * own k in
      let base i := if takes_one i then score sc i 0 else - least sc i (slope i) (reach Z.min b (w i) i) (reach Z.max b (w i) i) in
      if 0 <? cut_weight c then linear_cut gain (need sc - sum n base) b (Cut (cut_weight c) None None (agent_slopes c) (cut_wishes c)) else None
    | _, _ => None
    end.
  Lemma scored_met A w scoring_in b c r : allowed T A -> in_box T b A ->
    (forall s sc, scoring_in b s = Some sc -> earns n sc (fun i => dot m (w i) (A i))) -> scored_cut w scoring_in b c = Some r -> satisfies A r.
  Proof.
    unfold scored_cut. intros HA Box Earns H. destruct (cut_scores c) as [s|]; [|easy]. cbn [option_map] in H. destruct (scoring_in b s) as [sc|] eqn:S; [|easy].
    destruct listed_in as [slope|]; [|easy]. destruct (0 <? cut_weight c); [|easy]. revert H. apply linear_obeyed; [|easy].
    destruct (Earns _ _ S) as (earned & Need & Each). apply Z.le_sub_le_add_r. rewrite <- sum_add. apply Need. intros i Hi.
    destruct (Each i Hi) as [Step Line]. destruct (takes_one i) eqn:One.
    - apply (Step (dot m (w i) (A i))); [easy|].
      rewrite (one_copy m (A i) (w i) (fun x => if x =? 0 then 0 else score sc i x - score sc i 0)); [|easy|eauto using allowed_nonneg|].
      + destruct (Z.eqb_spec (dot m (w i) (A i)) 0) as [->|]; lia.
      + destruct HA as [F _]. pose proof (proj2 (F i Hi) _ _ (or_introl eq_refl)) as Size. unfold takes_one, within, not_above, count, sized in *.
        destruct (cash T), (at_most _); try easy. change (∑ k < m, when _ (A i k)) with (sum m (A i)) in Size. lia.
    - replace (dot m (fun k => slope i * w i k) (A i)) with (slope i * dot m (w i) (A i)) by (unfold dot; rewrite <- sum_scale; apply sum_ext; lia).
      apply Line. split; apply sum_le; intros k Hk; specialize (Box k Hk i Hi); [apply Z.min_le_iff|apply Z.max_le_iff]; destruct (Z_le_dec 0 (w i k));
        [left|right|right|left]; nia.
  Qed.
End Cuts.
