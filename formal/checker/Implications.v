(** What an allocation with the wanted properties must have besides. *)
Require Export Twins.

Lemma window N (start count : Z) : 0 <= start -> 0 <= count ->
  ∑ p < N, when ((0 <? count) && (0 <=? Z.of_nat p - start) && (Z.of_nat p <? start + count)) 1 = Z.max 0 (Z.min (Z.of_nat N) (start + count) - start).
Proof. intros. induction N; cbn [sum]; [|rewrite IHN; cases]; lia. Qed.

Section Implications.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).
  Hypothesis ok : sound X.

  Lemma worth_apart A i j : allowed X A -> (i < n)%nat -> (j < n)%nat -> worth (apart X) i (held_apart X A j) == worth X i (A j).
  Proof.
    intros HA Hi Hj. set (f := fun '(k, p) => row X i k * when ((0 <? A j k) && (0 <=? Z.of_nat p - ∑ a < j, A a k) && (Z.of_nat p <? ∑ a < j, A a k + A j k)) 1).
    rewrite (worth_points X) by easy. unfold worth. rewrite (qsum_scaled _ _ (unit_of X i) (fun c => f (nth c (copies X) (O, O)))).
    - cbn [objects its_terms apart]. rewrite <- total_nth. replace (total_of f (copies X)) with (points X i (A j)); [easy|].
      transitivity (total_of (fun k => total_of f (map (pair k) (seq 0 (Z.to_nat (most (supplies X k)))))) (seq 0 m)).
      + rewrite total_seq. apply sum_ext. intros k Hk. rewrite total_map, total_seq. unfold f. rewrite sum_scale.
        assert (N : ∀ a < n, 0 <= A a k) by eauto using allowed_nonneg. assert (0 <= ∑ a < j, A a k) by (apply sum_nonneg; intros; apply N; lia).
        assert (∑ a < (S j), A a k <= ∑ a < n, A a k) by (clear - N Hj; induction Hj; cbn [sum] in *; [|specialize (IHHj ltac:(auto)); specialize (N m)]; lia).
        destruct HA as (_ & S & _). specialize (S k Hk). specialize (N j Hj). cbn [sum] in *. rewrite window by easy. f_equal. lia.
      + unfold copies. induction (seq 0 m); simpl; [easy|]. rewrite total_app. lia.
    - intros c Hk%copy_exists. unfold held_apart. cbn [value apart dense entry]. unfold lookup in *. destruct (nth c _ _) as [k p]. unfold f.
      rewrite value_row, inject_Z_mult by easy. cbn [sum fst]. ring.
  Qed.
  Lemma equilibrium_compares (P : problem) A i j : ceei P A -> (i < agents P)%nat -> (j < agents P)%nat -> entitlement P i = entitlement P j ->
    (∀ k < objects P, 0 <= A j k <= 1) -> (worth P i (A j) <= worth P i (A i))%Q.
  Proof. intros (price & income & _ & _ & C) [_ Dear]%C [? _]%C E B. apply Qnot_lt_le. intros ?%Dear; [lia|easy]. Qed.

  Theorem equilibrium_is_envy_free q A : asked q = Ceei -> has_chores X = false -> equal_entitlements X = true -> allowed X A -> holds X q A -> envy_free X A.
  Proof.
    unfold holds, has, takes_apart, equal_entitlements. intros -> Goods Equal HA H i Hi j Hj C [T _]. tests.
    pose proof (Equal i Hi). pose proof (Equal j Hj). assert (L : (worth X i (A j) <= worth X i (A i))%Q).
    { destruct (one_of_each X) eqn:One; simpl in H.
      - apply equilibrium_compares; auto; [lia|]. intros k Hk. split; [eauto using allowed_nonneg|]. rewrite (allowed_at_most X A j k) by easy.
        unfold one_of_each, everything in *. tests. specialize (One k). rewrite in_seq in One. cases; lia.
      - rewrite <- !worth_apart by easy. apply equilibrium_compares; auto; [simpl; lia|]. intros. unfold held_apart. destruct lookup. cases; lia. }
    rewrite worth_le in L by easy. apply part_le; auto. enough (points X i C <= points X i (A j)) by nia. apply sum_le. intros k Hk.
    apply Z.mul_le_mono_nonneg_l; [now apply no_chores|]. specialize (T k Hk). pose proof (allowed_nonneg X A j k HA Hj Hk). cases; lia.
  Qed.
  Theorem envy_free_has_minmax A : exhaustive X = true -> allowed X A -> envy_free X A -> minmax_share X A.
  Proof.
    intros All HA H i Hi. exists A. split; [easy|]. intros j Hj. apply H; auto. destruct (exhaustive_free X i All Hi) as [F Q]. split; [|now intros set r ->%Q].
    intros k Hk. rewrite F by easy. pose proof (allowed_nonneg X A j k HA Hj Hk). cases; lia.
  Qed.
  Theorem minmax_is_proportional A : exhaustive X = true -> minmax_share X A -> proportional X A.
  Proof.
    intros All H i Hi. destruct (H i Hi) as (cut & HC & L). rewrite worth_points, due_le by easy. apply rounded_up_le; [now apply entitled_sum|].
    unfold totals, table. rewrite <- (all_given X i cut), (Z.mul_comm _ (entitlement X i)), (Z.mul_comm (sum n (entitlement X))), <- !sum_scale by easy.
    apply sum_le. intros j Hj. rewrite Z.mul_comm. now apply part_le, L.
  Qed.

  (** Each optimum ranks all allocations, so an optimal one beats whatever another beats. *)
  Theorem optimum_beats o normalise A lesser greater : optimal X o normalise A -> allowed X greater ->
    beats X o normalise 0 n greater lesser -> beats X o normalise 0 n A lesser.
  Proof.
    intros H HG. specialize (H _ HG). revert H. unfold beats. generalize (utilities X normalise A) (utilities X normalise lesser) (utilities X normalise greater).
    intros u l g. destruct o.
    - unfold greater_product. rewrite Qplus_0_r, !Qpower_1, !Qmult_1_r. intros H G. destruct (Z_lt_dec (served X l) (served X u)); [now left|right].
      assert (~ served X u < served X g) by tauto. destruct G as [|[? ?]]; [lia|]. split; [lia|]. apply Qnot_le_lt. intros ?. apply H. right. split; [lia|lra].
    - intros H (p & Hp & Same & L). assert (Scan : forall q, (q <= S p)%nat -> greater_list X n u l \/ (q <= p)%nat /\ ∀ r < q, ranked X u r == ranked X l r).
      { induction q as [|q IH]; intros Hq; [right; split; intros; lia|]. destruct IH as [|[_ E]]; [lia|now left|].
        destruct (Qlt_le_dec (ranked X l q) (ranked X u q)); [left; exists q; repeat split; auto; lia|right].
        assert (ranked X g q <= ranked X u q)%Q.
        { apply Qnot_lt_le. intros ?. apply H. exists q. repeat split; auto; [lia|]. intros r ?. rewrite E, Same by lia. easy. }
        destruct (Nat.eq_dec q p) as [->|]; [lra|]. split; [lia|]. intros r ?. destruct (Nat.eq_dec r q) as [->|]; [|apply E; lia].
        specialize (Same q ltac:(lia)). lra. }
      destruct (Scan (S p)) as [|[? _]]; auto; lia.
    - unfold greater_sum. lra.
  Qed.
End Implications.
