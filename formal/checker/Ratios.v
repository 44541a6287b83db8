(** Prices that multiply. Where nobody takes more than one copy, they bound a product exactly, with no logarithm. *)
Require Export Products Steps.

Fixpoint highest (m : nat) (counts : nat -> bool) (f : nat -> Q) (best : Q) : Q :=
  match m with
  | O => best
  | S k => highest k counts f (if counts k then let x := f k in if Qle_bool x best then best else x else best)
  end.
Lemma highest_bounds m counts f : forall best,
  (best <= highest m counts f best)%Q /\ ∀ k < m, counts k = true -> (f k <= highest m counts f best)%Q.
Proof.
  induction m as [|m IH]; intros best; cbn [highest]; [split; [lra|easy]|]. set (next := if counts m then _ else _). destruct (IH next) as [L Each].
  assert (best <= next /\ (counts m = true -> f m <= next))%Q as [? Last].
  { unfold next. destruct (counts m); [|split; [lra|easy]]. cbv zeta. destruct (Qle_bool (f m) best) eqn:E.
    - apply Qle_bool_iff in E. split; intros; lra.
    - rewrite <- not_true_iff_false, Qle_bool_iff in E. split; intros; lra. }
  split; [lra|]. intros k Hk C. destruct (Nat.eq_dec k m) as [->|]; [specialize (Last C); lra|apply Each; [lia|easy]].
Qed.

Lemma none_or_one m (B : bundle) : (∀ k < m, 0 <= B k) -> sum m B <= 1 ->
  (∀ k < m, B k = 0) \/ ∃ k < m, B k = 1 /\ ∀ l < m, l <> k -> B l = 0.
Proof.
  intros N S. destruct (Z_le_dec (sum m B) 0); [left; intros k Hk; pose proof (sum_term _ _ k N Hk); specialize (N k Hk); lia|right].
  destruct (sum_positive m B) as (k & Hk & ?); [lia|]. exists k. pose proof (sum_term _ _ k N Hk). repeat split; try lia. intros l Hl ?.
  assert (L : ∀ j < m, when (j =? k)%nat (B j) <= B j) by (intros j ?%N; cases; lia). pose proof (sum_gap _ _ _ l L Hl) as Gap.
  rewrite sum_pick in Gap by easy. specialize (N l Hl). cbv beta in Gap. cases; lia.
Qed.

Section Ratios.
  Variables (T : terms) (G : targets).
  Notation n := (agents T).
  Notation m := (objects T).

  (** The most that her factor can be, divided by the price of what she takes. *)
  Definition best_ratio (b : branch) (inverse : nat -> Q) (f : Z -> Q) (i : nat) : Q :=
    let sure := ∑ k < m, lows (columns b k) i in let may_hold count := within (size_of T i) count in
    let may_take k := (0 <? highs (columns b k) i) && (sure <=? lows (columns b k) i) in let own := worths G i in
    highest (if may_hold 1 then m else O) may_take (fun k => f (own k) * inverse k)%Q (if may_hold 0 && (sure <=? 0) then f 0 else 0%Q).
  (** No object has more holders than there are agents. *)
  Definition dearest_power (s : supply) (price : Q) : Q := (price ^ Z.min (Z.of_nat n) (if Qle_bool price 1 then fewest s else most s))%Q.

  Definition ratio_price (b : branch) (prices : list Q) (bonus : Q) : bool :=
    match factors_of (to_beat G) bonus (stages b) with
    | Some f =>
      let p := lookup prices 1%Q in let inverse := table m (fun k => / p k)%Q in
      has_length m prices && all m (fun k => positive (p k)) && all n (fun i => at_agent i (takes_one T i))
      && Qle_bool ((∏ i < n, Qred (best_ratio b inverse (f i) i / f i (reference (to_beat G) i))) * ∏ k < m, dearest_power (counts b k) (p k))%Q 1
    | None => false
    end.

  Variable wanted : allocation -> Prop.
  Hypothesis ok : sound_targets T G wanted.

  Lemma takes_one_size A i : allowed T A -> (i < n)%nat -> takes_one T i = true -> sum m (A i) <= 1 /\ within (size_of T i) (sum m (A i)) = true.
  Proof.
    intros [F _] Hi One. pose proof (proj2 (F i Hi) _ _ (or_introl eq_refl)) as Size. unfold takes_one, count, sized in *.
    destruct (cash T); [easy|]. change (∑ k < m, when _ (A i k)) with (sum m (A i)) in Size. split; [|easy].
    unfold within, not_above in Size. destruct (at_most _); [lia|easy].
  Qed.

  Lemma best_ratio_bounds A b (p : nat -> Q) f i : allowed T A -> in_box T b A -> (i < n)%nat -> takes_one T i = true -> (∀ k < m, 0 < p k)%Q ->
    (f (utility T G A i) <= best_ratio b (fun k => / p k) f i * ∏ k < m, p k ^ A i k)%Q.
  Proof.
    intros HA Box Hi One Positive. destruct (takes_one_size A i HA Hi One) as [Few Size]. unfold best_ratio, utility, dot.
    assert (Low : ∀ k < m, lows (columns b k) i <= A i k) by (intros; now apply Box). pose proof (sum_le _ _ _ Low) as Sure.
    set (sure := ∑ k < m, lows _ i) in *. destruct (none_or_one m (A i)) as [None|(k & Hk & Held & Others)]; eauto using allowed_nonneg.
    - rewrite qproduct_one, Qmult_1_r, sum_zero by (intros k ->%None; (easy || lia)). rewrite (sum_zero _ _ None) in Size, Sure.
      rewrite Size, (proj2 (Z.leb_le _ _) Sure). apply highest_bounds.
    - rewrite (sum_only m _ k), Held, Z.mul_1_r by (auto; intros l ? ?; rewrite (Others l); auto; lia).
      rewrite (qproduct_apart m _ k Hk), Held, qproduct_one, Qmult_1_r by (intros l ?; destruct (Nat.eqb_spec l k); [|rewrite (Others l)]; easy).
      pose proof (sum_gap _ _ _ k Low Hk) as Gap. fold sure in Gap. rewrite (sum_only m _ k Hk Others), Held in Size, Gap. rewrite Size.
      pose proof (Box k Hk i Hi). pose proof (Positive k Hk). change (p k ^ 1)%Q with (p k).
      eapply Qle_trans; [|apply Qmult_le_compat_r; [apply (proj2 (highest_bounds _ _ _ _) k Hk); cbv beta in *; lia|lra]].
      cbv beta. apply Qle_lteq. right. field. lra.
  Qed.

  Lemma ratio_price_closes A b prices bonus : ratio_price b prices bonus = true -> ~ solves T G wanted A b.
  Proof.
    unfold ratio_price, table. destruct factors_of as [f|] eqn:F; [|easy]. set (p := lookup prices 1%Q). intros P ([W Counts] & Box & _ & s & I & B).
    apply andb_prop in P as [P Bound%Qle_bool_iff]. tests. pose proof (wanted_allowed _ _ _ ok A W) as HA.
    destruct (factors_met _ _ (aim_sound _ _ _ ok) _ _ _ _ _ B I F) as [Factors Greater].
    assert (Positive : (∀ k < m, 0 < p k)%Q) by (intros; now apply positive_spec, P1).
    set (best i := best_ratio b (fun k => / p k)%Q (f i) i). set (own := (∏ i < n, f i (reference (to_beat G) i))%Q) in *.
    assert (Own : (0 < own)%Q) by (apply qproduct_positive; auto).
    assert (Paid : (0 < ∏ i < n, ∏ k < m, p k ^ A i k <= ∏ k < m, dearest_power (counts b k) (p k))%Q).
    { split; [do 2 (apply qproduct_positive; intros); now apply Qpower_0_lt, Positive|]. rewrite qproduct_exchange. apply qproduct_le. intros k Hk.
      specialize (Positive k Hk). specialize (Counts k Hk). rewrite qproduct_powers by easy. split; [now apply Qlt_le_weak, Qpower_0_lt|].
      assert (∑ i < n, A i k <= ∑ i < n, 1) as Holders; [|rewrite sum_const in Holders].
      { apply sum_le. intros i Hi. rewrite <- (proj1 (takes_one_size A i HA Hi (P0 i Hi))). apply sum_term; eauto using allowed_nonneg. }
      unfold dearest_power. destruct (Qle_bool (p k) 1) eqn:E; [apply Qle_bool_iff in E; apply power_falls; [lra|lia]|].
      rewrite <- not_true_iff_false, Qle_bool_iff in E. apply power_rises; [lra|lia]. }
    assert (Held : (∏ i < n, f i (utility T G A i) <= qproduct n best * ∏ i < n, ∏ k < m, p k ^ A i k)%Q).
    { rewrite <- qproduct_mult. apply qproduct_le. intros i Hi. split; [now apply Qlt_le_weak, Factors|apply best_ratio_bounds; auto]. }
    set (ratio := qproduct n _) in Bound. assert (Best : qproduct n best == ratio * own).
    { unfold ratio, own. rewrite <- qproduct_mult. apply qproduct_ext. intros i Hi. rewrite Qred_correct. fold (best i).
      specialize (Factors i Hi (reference (to_beat G) i)). field. lra. }
    rewrite Best in Held. set (paid := (∏ i < n, ∏ k < m, p k ^ A i k)%Q) in *. assert (1 < ratio * paid)%Q by (apply (Qmult_lt_l _ _ own Own); lra).
    assert (0 < ratio)%Q by nra. nra.
  Qed.
End Ratios.
