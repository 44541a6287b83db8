(** Beating a product of utilities. At stage 0 more agents have a positive utility; at stage 1 as many, and the product is greater. *)
Require Export Utilitarian Logarithm.

Section Products.
  Local Open Scope Q_scope.
  Lemma ln_product n f s y : (∀ i < n, ln_ge (f i) (s * (y i : Z))) -> ln_ge (qproduct n f) (s * sum n y).
  Proof.
    induction n; simpl; intros H; [apply (ln_weaken _ _ _ _ ln_trivial); [easy|unfold inject_Z; lra]|].
    eapply ln_weaken; [apply ln_mult; [apply IHn|apply (H n)]; auto|easy|]. rewrite inject_Z_plus. lra.
  Qed.
  Lemma ln_le_product n f s y : (∀ i < n, ln_le (f i) (s * (y i : Z))) -> ln_le (qproduct n f) (s * sum n y).
  Proof.
    induction n; simpl; intros H; [apply (ln_weaken _ _ _ _ ln_trivial); [easy|unfold inject_Z; lra]|].
    eapply ln_le_weaken; [apply ln_le_mult; [apply IHn|apply (H n)]; auto|easy|]. rewrite inject_Z_plus. lra.
  Qed.
End Products.
Fixpoint zproduct (n : nat) (f : nat -> Z) : Z := match n with O => 1 | S i => zproduct i f * f i end.
Lemma zproduct_exact n f : zproduct n f == (∏ i < n, f i)%Q.
Proof. induction n; simpl; [easy|]. now rewrite inject_Z_mult, IHn. Qed.

Section Goal.
  Variables (n : nat) (e : nat -> Z) (units : nat -> Q) (u : nat -> Z) (margin : Q).

  Definition positives (v : nat -> Z) : Z := ∑ i < n, when (0 <? v i) 1.
  Definition factor (i : nat) (x : Z) : Q := ((if 0 <? x then units i * x else 1) ^ e i)%Q.
  Definition welfare (v : nat -> Z) : Q := (∏ i < n, factor i (v i))%Q.
  Definition weight : Z := ∑ i < n, when (0 <? u i) (e i).
  Definition target : unit -> Q := fun _ => (welfare u * (1 + margin) ^ weight)%Q.
  Definition better_at (stage : Z) (v : nat -> Z) :=
    if stage =? 0 then positives u < positives v else positives u = positives v /\ (target tt < welfare v)%Q.

  Section Logarithms.
    Variables (ln : Q -> Z * Z) (side : Z * Z -> Z).
    Definition log_factor (i : nat) (x : Z) : Z := if 0 <? x then e i * side (ln (units i * x)) else 0.
    Definition log_welfare (v : nat -> Z) : Z := ∑ i < n, log_factor i (v i).
    Definition log_target : Z := log_welfare u + weight * side (ln (1 + margin)).
  End Logarithms.

  (** The products themselves can be very long, so they are the last resort. *)
  Definition exceeds (ln : Q -> Z * Z) (c : nat -> Z) : bool :=
    if positives u =? positives c
    then some n (fun i => u i <? c i) && ((log_target ln snd <? log_welfare ln fst c)
         || (log_target ln fst <? log_welfare ln snd c) && negb (Qle_bool (welfare c) (target tt)))
    else positives u <? positives c.

  (** Products are whole once denominators are cleared, and ln (P + 1) - ln P is at least 1/(P + 1). *)
  Definition cleared (d : Z) (v : nat -> Z) (i : nat) : Z := if 0 <? v i then Qnum (units i) * (d / QDen (units i)) * v i else d.
  Definition least_gain (precision : Z) : Z :=
    let x := cleared (denominator n units) u in
    if (Qnum margin =? 0) && (∑ i < n, e i * Z.log2 (x i) <=? precision) then 2 ^ precision / (zproduct n (fun i => x i ^ e i) + 1) else 0.

  Definition log_score (ln : Q -> Z * Z) (bonus : Z) (i : nat) (x : Z) : Z := if 0 <? x then Z.max 0 (bonus + log_factor ln snd i x) else 0.
  Definition log_scoring (ln : Q -> Z * Z) (precision bonus gain : Z) : scoring :=
    let score := table n (fun i => cached (log_score ln bonus i)) in
    Scoring score (fun _ => [1])
      (fun i slope => let peak := e i * 2 ^ precision / slope in least_at (score i) (if 0 <? slope then [1; peak; peak + 1] else [1]) slope)
      (bonus * positives u + log_target ln fst + gain).
  Definition product_scoring (gain : Z -> Z) (logs : Z -> Q -> Z * Z) (message : scores) (open : list Z) : option scoring :=
    let p := precision message in
    match bonuses message with
    | [bonus] =>
      if p =? 0 then if 0 <=? bonus then Some (by_steps (fun _ => [(1, bonus)]) (bonus * (positives u + when (forallb (Z.eqb 0) open) 1))) else None
      else if (0 <? p) && (p <=? 13000) && forallb (Z.eqb 1) open then Some (log_scoring (logs p) p bonus (gain p)) else None
    | _ => None
    end.
  Definition product_factors (bonus : Q) (open : list Z) : option (nat -> Z -> Q) :=
    if positive bonus && forallb (Z.eqb 1) open && all n (fun i => e i <=? 1000)
    then Some (fun i x => if 0 <? x then bonus * factor i x else 1)%Q else None.
  Definition product_goal : goal :=
    let everyone := positives u =? Z.of_nat n in let logs := cached logarithm in
    Goal better_at (if everyone then [1] else [0; 1]) u (exceeds (logs 128)) None
         (fun a b => Qeq_bool (units a) (units b) && (e a =? e b))
         (fun low _ i => if everyone then Z.max 1 (low i) else low i) (product_scoring least_gain logs) product_factors.

  Hypothesis positive_terms : ∀ i < n, (0 < units i)%Q /\ 0 < e i.
  Hypothesis margin_nonneg : (0 <= margin)%Q.

  Lemma amount_positive i x : (i < n)%nat -> 0 < x -> (0 < units i * x)%Q.
  Proof. intros [? _]%positive_terms ?%Qpositive. nra. Qed.
  Lemma welfare_positive v : (0 < welfare v)%Q.
  Proof. apply qproduct_positive. intros. apply Qpower_0_lt. cases; [apply amount_positive; lia|easy]. Qed.
  Lemma weight_nonneg : 0 <= weight.
  Proof. apply sum_nonneg. intros i ?%positive_terms. cases; lia. Qed.
  Lemma target_above : (0 < welfare u <= target tt)%Q.
  Proof.
    pose proof (welfare_positive u). pose proof (power_le 1 (1 + margin) _ ltac:(lra) weight_nonneg) as L. rewrite Qpower_1 in L. unfold target. nra.
  Qed.
  Lemma positives_all v : positives v <= Z.of_nat n /\ (positives v = Z.of_nat n -> ∀ i < n, 0 < v i).
  Proof.
    assert (L : ∀ i < n, when (0 <? v i) 1 <= 1) by (intros; cases; lia). pose proof (sum_le _ _ _ L) as S. rewrite sum_const in S.
    unfold positives. split; [lia|]. intros ? i Hi. pose proof (sum_gap _ _ _ i L Hi) as G. rewrite sum_const in G. cbv beta in G.
    destruct (0 <? v i) eqn:?; simpl in *; lia.
  Qed.
  Lemma welfare_le v c : (∀ i < n, v i <= c i) -> positives v <= positives c /\ (positives v = positives c -> (welfare v <= welfare c)%Q).
  Proof.
    intros H. assert (L : ∀ i < n, when (0 <? v i) 1 <= when (0 <? c i) 1) by (intros i ?%H; cases; lia). split; [now apply sum_le|].
    intros E. apply qproduct_le. intros i Hi. pose proof (sum_gap _ _ _ i L Hi) as G. fold (positives v) (positives c) in G. cbv beta in G.
    pose proof (amount_positive i (v i) Hi) as A. specialize (H i Hi). destruct (positive_terms i Hi). apply power_le; [|lia].
    cases; try lia; [|easy]. specialize (A ltac:(lia)). rewrite Zle_Qle in H. nra.
  Qed.

  Section Precision.
    Variable p : Z.
    Hypothesis Hp : 0 <= p.
    Notation ln := (logarithm p).
    Lemma factor_brackets i x : (i < n)%nat -> brackets (tick p) (factor i x) (log_factor ln fst i x, log_factor ln snd i x).
    Proof.
      intros Hi. unfold factor, log_factor. assert (He : 0 <= e i) by (destruct (positive_terms i Hi); lia). destruct (0 <? x) eqn:?.
      - destruct (logarithm_brackets p (units i * x) Hp) as [L U]; [apply amount_positive; lia|].
        split; [apply (ln_weaken _ _ _ _ (ln_power _ _ _ L He))|apply (ln_le_weaken _ _ _ _ (ln_le_power _ _ _ U He))]; cbn [fst snd]; to_rationals; lra.
      - split; apply (ln_weaken _ _ _ _ ln_trivial); rewrite ?Qpower_1; try easy; unfold inject_Z; simpl; lra.
    Qed.
    Lemma welfare_brackets v : brackets (tick p) (welfare v) (log_welfare ln fst v, log_welfare ln snd v).
    Proof. split; [apply ln_product|apply ln_le_product]; intros; now apply factor_brackets. Qed.
    Lemma target_brackets : brackets (tick p) (target tt) (log_target ln fst, log_target ln snd).
    Proof.
      destruct (welfare_brackets u) as [L U], (logarithm_brackets p (1 + margin) Hp ltac:(lra)) as [L' U'].
      split; [apply (ln_weaken _ _ _ _ (ln_mult _ _ _ _ L (ln_power _ _ _ L' weight_nonneg)))|
              apply (ln_le_weaken _ _ _ _ (ln_le_mult _ _ _ _ U (ln_le_power _ _ _ U' weight_nonneg)))];
        unfold target, log_target; cbn [fst snd]; to_rationals; lra.
    Qed.
    Lemma brackets_order a b x y : (0 < a)%Q -> (0 < b)%Q -> brackets (tick p) a x -> brackets (tick p) b y ->
      ((a < b)%Q -> fst x < snd y) /\ (snd y < fst x -> (b < a)%Q).
    Proof.
      intros Ha Hb [L _] [_ U]. pose proof (ln_compare _ _ _ _ Ha Hb L U). destruct (tick_spec p Hp) as [? _].
      assert (0 < tick p * b)%Q by nra. rewrite !Zlt_Qlt. split; intros; nra.
    Qed.
    Lemma exceeds_spec c : exceeds ln c = true <-> better_at 0 c \/ better_at 1 c.
    Proof.
      unfold exceeds, better_at. simpl. destruct (Z.eqb_spec (positives u) (positives c)) as [E|]; [|lia].
      pose proof target_above as [? ?]. assert (Ht : (0 < target tt)%Q) by lra.
      destruct (brackets_order _ _ _ _ Ht (welfare_positive c) target_brackets (welfare_brackets c)) as [Up _].
      destruct (brackets_order _ _ _ _ (welfare_positive c) Ht (welfare_brackets c) target_brackets) as [_ Down].
      rewrite !andb_true_iff, orb_true_iff, andb_true_iff, negb_true_iff, <- not_true_iff_false, Qle_bool_iff, !Z.ltb_lt. split.
      - intros [_ [?|[_ ?%Qnot_le_lt]]]; auto.
      - intros [|[_ G]]; [lia|]. split; [|right; split; [auto|lra]]. apply negb_true_iff, not_true_is_false. intros All. tests.
        destruct (welfare_le c u) as [_ L]; [intros i ?%All; lia|]. specialize (L (eq_sym E)). lra.
    Qed.

    Lemma least_gain_spec v : (target tt < welfare v)%Q -> (tick p * least_gain p * welfare v <= welfare v - target tt)%Q.
    Proof.
      intros G. unfold least_gain. destruct (_ && _) eqn:E; [|unfold inject_Z; lra]. destruct (denominator_spec n units) as [Hd D].
      set (d := denominator n units) in *. set (K := (∏ i < n, d ^ e i)%Q).
      assert (HK : (0 < K)%Q) by (apply qproduct_positive; intros; now apply Qpower_0_lt, Qpositive).
      assert (W : forall v, zproduct n (fun i => cleared d v i ^ e i) == welfare v * K).
      { intros z. unfold welfare, K. rewrite zproduct_exact, <- qproduct_mult. apply qproduct_ext. intros i Hi. destruct (positive_terms i Hi).
        unfold factor, cleared. rewrite Zpower_Qpower, <- Qmult_power by lia. apply Qpower_comp; [|easy]. cases; [|ring].
        destruct (D i Hi) as [c ->]. rewrite Z.div_mul by easy. unfold Qeq. cbn [Qnum Qden Qmult inject_Z]. lia. }
      assert (T : target tt == welfare u).
      { unfold target. assert (margin == 0) as -> by (unfold Qeq; simpl; lia). rewrite Qplus_0_r, Qpower_1. ring. }
      rewrite T in *. pose proof (W u) as A. pose proof (W v) as B. set (a := zproduct _ _) in A |- *. set (b := zproduct _ _) in B.
      pose proof (welfare_positive u). assert (0 < a < b) by (rewrite !Zlt_Qlt; change (inject_Z 0) with 0%Q; nra).
      assert (L : 2 ^ p / (a + 1) * b <= 2 ^ p * (b - a)).
      { pose proof (Z.mul_div_le (2 ^ p) (a + 1) ltac:(lia)). pose proof (Z.div_pos (2 ^ p) (a + 1) ltac:(lia) ltac:(lia)).
        set (g := 2 ^ p / (a + 1)) in *. assert (g * b <= (a + 1) * g * (b - a)) by (assert (b <= (a + 1) * (b - a)) by nia; nia). nia. }
      destruct (tick_spec p Hp) as [Hs Unit]. set (g := 2 ^ p / (a + 1)) in *. rewrite Zle_Qle in L. to_rationals. rewrite A, B in L.
      apply (Qmult_le_l _ _ _ Hs) in L. rewrite (Qmult_assoc _ (2 ^ p)%Z), Unit in L. apply (Qmult_le_l _ _ K); lra.
    Qed.

    (** The logarithm lies under its tangent at [c]. *)
    Lemma under_tangent bonus i x c t y : (i < n)%nat -> log_score ln bonus i c + t <= y ->
      (if 0 <? x then 0 < c /\ e i * 2 ^ p * (x - c) <= t * c else 0 <= t) ->
      ln_le (factor i x) (tick p * (y - when (0 <? x) bonus)%Z).
    Proof.
      intros Hi Y H. destruct (tick_spec p Hp) as [Hs Unit], (positive_terms i Hi) as [_ He]. unfold log_score in Y. destruct (0 <? x) eqn:Hx; cbn [when].
      - destruct H as [Hc T], (factor_brackets i c Hi) as [_ U]. rewrite (proj2 (Z.ltb_lt 0 c) Hc) in Y.
        assert (Y' : log_factor ln snd i c + t <= y - bonus) by lia. pose proof (Qpositive _ Hc). pose proof (Qpositive x ltac:(lia)).
        assert (R : (0 < x / c)%Q) by (apply Qlt_shift_div_l; lra).
        apply (ln_le_weaken _ _ _ _ (ln_le_mult _ _ _ _ U (ln_le_power _ _ (e i) (ln_le_tangent _ R) ltac:(lia)))).
        + unfold factor. rewrite Hx, (proj2 (Z.ltb_lt 0 c) Hc), <- Qmult_power. apply Qpower_comp; [field; lra|easy].
        + cbn [snd]. rewrite Zle_Qle in Y', T. apply (Qmult_le_l _ _ _ Hs) in Y', T. set (S := 2 ^ p) in *. to_rationals.
          enough (e i * (x / c - 1) <= tick p * t)%Q by lra. apply (Qmult_le_l _ _ c); [easy|].
          assert (c * (e i * (x / c - 1)) == tick p * S * (e i * (x - c)))%Q as -> by (rewrite Unit; field; lra). lra.
      - assert (Y' : 0 <= y - 0) by (cases; lia). rewrite Zle_Qle in Y'. change (inject_Z 0) with 0%Q in Y'.
        apply (ln_weaken _ _ _ _ ln_trivial); [unfold factor; now rewrite Hx, Qpower_1|nra].
    Qed.
    Lemma log_scoring_earned bonus (gain : Z) v : positives u = positives v -> (tick p * gain * welfare v <= welfare v - target tt)%Q ->
      earns n (log_scoring ln p bonus gain) v.
    Proof.
      intros E G. exists (fun i y => ln_le (factor i (v i)) (tick p * (y - when (0 <? v i) bonus)%Z)). split.
      - intros y Y%(ln_le_product n _ _ (fun i => y i - when (0 <? v i) bonus)). fold (welfare v) in Y. pose proof (welfare_positive v) as Hv.
        rewrite sum_sub, (sum_ext n (fun i => when _ _) (fun i => bonus * when (0 <? v i) 1)), sum_scale in Y by (intros; cases; lia).
        fold (positives v) in Y. pose proof (ln_compare (target tt) _ _ _ ltac:(pose proof target_above; lra) Hv (proj1 target_brackets) Y) as C.
        destruct (tick_spec p Hp) as [Hs _]. cbn [need log_scoring fst] in *. rewrite E, Zle_Qle. to_rationals.
        apply (Qmult_le_l _ _ (tick p * welfare v)); [nra|lra].
      - intros i Hi. destruct (positive_terms i Hi) as [_ He]. assert (HW : 0 < e i * 2 ^ p) by nia. cbn [log_scoring score least]. unfold table, cached. split.
        + intros c y ? ?. apply (under_tangent _ _ _ c 0); [easy|lia|]. cases; nia.
        + intros slope low high B. set (W := e i * 2 ^ p) in *. set (turns := if 0 <? slope then _ else _).
          assert (exists c, low <= c <= high /\ (c = low \/ c = high \/ In c turns) /\
                    if 0 <? v i then 0 < c /\ W * (v i - c) <= slope * (v i - c) * c else 0 <= slope * (v i - c)) as (c & Hc & I & T).
          { unfold turns. destruct (0 <? slope) eqn:?, (0 <? v i) eqn:?; [|exists low|exists high..];
              try (repeat split; auto; try lia; assert (slope * (v i - high) >= 0) by nia; nia); [|repeat split; auto; nia].
            pose proof (Z.mul_div_le W slope ltac:(lia)). pose proof (Z.mul_succ_div_gt W slope ltac:(lia)). pose proof (Z.div_pos W slope ltac:(lia) ltac:(lia)).
            set (peak := W / slope) in *. destruct (Z_le_dec (v i) peak); [exists (Z.min high peak)|exists (Z.max low (peak + 1))]; simpl; repeat split; try lia.
            - assert (slope * Z.min high peak <= W) by nia. assert (v i <= Z.min high peak) by lia. generalize dependent (Z.min high peak). nia.
            - assert (W <= slope * Z.max low (peak + 1)) by nia. assert (Z.max low (peak + 1) <= v i) by lia. generalize dependent (Z.max low (peak + 1)). nia. }
          apply (under_tangent _ _ _ c (slope * (v i - c))); [easy| |easy]. pose proof (least_at_le (log_score ln bonus i) turns slope _ _ _ Hc I). lia.
    Qed.
  End Precision.

  Lemma with_bonus bonus v : (0 < bonus)%Q ->
    (∏ i < n, (if 0 <? v i then bonus * factor i (v i) else 1) == bonus ^ positives v * welfare v)%Q.
  Proof.
    intros B. unfold positives, welfare. rewrite <- qproduct_powers, <- qproduct_mult by easy. apply qproduct_ext. intros i _.
    unfold factor. destruct (0 <? v i); simpl; [easy|]. now rewrite Qpower_1.
  Qed.
  Lemma better_stage s v : better_at s v -> better_at 0 v \/ better_at 1 v.
  Proof. unfold better_at. destruct (s =? 0); auto. Qed.
  Lemma product_goal_sound : sound_goal n product_goal.
  Proof.
    split; cbn [product_goal beaten_at beaten_by goal_total alike raised scoring_of factors_of reference]; try easy; unfold cached.
    - intros s v c B%better_stage [L W]%welfare_le. apply exceeds_spec; [easy|]. unfold better_at in *. simpl in *.
      destruct (Z_lt_dec (positives u) (positives c)); [now left|right]. destruct B as [|[? ?]]; [lia|]. split; [lia|]. specialize (W ltac:(lia)). lra.
    - intros s v v' a b Ha Hb [U%Qeq_bool_iff E%Z.eqb_eq]%andb_prop V.
      assert (S : positives v' = positives v) by (apply (sum_exchanged n a b); auto; intros; now rewrite V).
      assert (W : welfare v' == welfare v).
      { apply (qproduct_exchanged n a b); auto. intros i Hi. unfold factor. rewrite V, (exchanged_same e) by easy. cases; [|easy].
        now rewrite (exchanged_alike Qeq units a b i). }
      unfold better_at. rewrite S. destruct (s =? 0); [easy|now rewrite W].
    - intros s v low high B%better_stage H i Hi. specialize (H i Hi). destruct (positives_all v) as [? All]. unfold better_at in B. simpl in B.
      cases; [specialize (All ltac:(lia) i Hi)|]; lia.
    - intros s v message open sc B I H. unfold product_scoring in H. destruct (bonuses message) as [|bonus [|]]; try easy.
      destruct (precision message =? 0); passed H; injection H as <-.
      + apply earns_by_steps; [intros _ ? [<-|[]]; simpl; lia|].
        rewrite (sum_ext n _ (fun i => bonus * when (0 <? v i) 1)), sum_scale by (intros; unfold stepped; simpl; cases; lia).
        fold (positives v). apply Z.mul_le_mono_nonneg_l; [lia|]. unfold better_at in B. destruct forallb eqn:F; [tests; specialize (F s I)|]; cases; lia.
      + tests. rewrite <- (proj1 (Z.eqb_eq _ _) (E0 s I)) in B. destruct B. apply log_scoring_earned, least_gain_spec; auto; lia.
    - intros s v bonus open f B I H. unfold product_factors in H. passed H. injection H as <-. tests. apply positive_spec in E.
      rewrite <- (proj1 (Z.eqb_eq _ _) (E1 s I)) in B. destruct B as [Same Greater]. split.
      + intros i Hi x. destruct (0 <? x) eqn:X; [|easy]. apply Qmult_lt_0_compat, Qpower_0_lt; [easy|]. rewrite X. apply amount_positive; lia.
      + rewrite !with_bonus, Same by easy. pose proof target_above. apply Qmult_lt_l; [now apply Qpower_0_lt|lra].
  Qed.
  Definition product_tie : scores -> option scoring := let logs := cached logarithm in fun message => product_scoring (fun _ => 0) logs message [1].
  Lemma product_tie_earned v message sc : positives u = positives v -> (target tt <= welfare v)%Q -> product_tie message = Some sc -> earns n sc v.
  Proof.
    intros Same L H. unfold product_tie, product_scoring, cached in H. destruct (bonuses message) as [|bonus [|]]; try easy.
    destruct (precision message =? 0); passed H; injection H as <-.
    - apply earns_by_steps; [intros _ ? [<-|[]]; simpl; lia|].
      rewrite (sum_ext n _ (fun i => bonus * when (0 <? v i) 1)), sum_scale by (intros; unfold stepped; simpl; cases; lia). fold (positives v). simpl. lia.
    - apply log_scoring_earned; [lia|easy|]. change (inject_Z 0) with 0%Q. lra.
  Qed.
  Lemma product_goal_beaten v : better_at 0 v \/ better_at 1 v -> beaten product_goal v.
  Proof.
    intros [B|B]; [exists 0|exists 1]; (split; [|easy]); simpl; cases; simpl; auto. destruct (positives_all v). unfold better_at in B. simpl in B. lia.
  Qed.
End Goal.

Section Nash.
  Variables (P : problem) (units : nat -> Q) (u : nat -> Z) (margin : Q).
  Notation n := (agents P).
  Notation e := (entitlement P).
  (** Where everybody is in both products, the units cancel. *)
  Definition needed_units : nat -> Q := if positives n u =? Z.of_nat n then fun _ => 1%Q else units.
  Definition nash_goal : goal := product_goal n e needed_units u margin.

  Hypothesis positive_terms : ∀ i < n, (0 < units i)%Q /\ 0 < e i.
  Hypothesis margin_nonneg : (0 <= margin)%Q.
  Lemma needed_positive : ∀ i < n, (0 < needed_units i)%Q /\ 0 < e i.
  Proof. intros i ?%positive_terms. unfold needed_units. now cases. Qed.
  Lemma nash_goal_sound : sound_goal n nash_goal.
  Proof. apply product_goal_sound; [apply needed_positive|easy]. Qed.

  Lemma nash_goal_spec v U V : stands_for n units u U -> stands_for n units v V ->
    (greater_product P margin V U -> beaten nash_goal v) /\ (beaten_by nash_goal v = true -> greater_product P margin V U).
  Proof.
    intros HU HV. enough (E : greater_product P margin V U <-> better_at n e needed_units u margin 0 v \/ better_at n e needed_units u margin 1 v).
    { rewrite E. split; [apply product_goal_beaten|apply (exceeds_spec _ _ _ _ _ needed_positive margin_nonneg 128)]; auto using needed_positive; easy. }
    assert (Sign : forall z Z, stands_for n units z Z -> ∀ i < n, positive (Z i) = (0 <? z i)).
    { intros z Z H i Hi. apply (positive_scaled _ (units i)); [now apply positive_terms|auto]. }
    assert (S : forall z Z, stands_for n units z Z -> served P Z = positives n z) by (intros z Z H; apply sum_ext; intros; now rewrite (Sign _ _ H)).
    assert (W : forall z Z, stands_for n units z Z -> product P Z == welfare n e units z).
    { intros z Z H. apply qproduct_ext. intros i Hi. unfold factor. rewrite (Sign _ _ H) by easy. cases; [now rewrite (H i Hi)|easy]. }
    unfold greater_product, better_at, target. simpl. rewrite (S _ _ HU), (S _ _ HV), (W _ _ HU), (W _ _ HV).
    rewrite (sum_ext n _ (fun i => when (0 <? u i) (e i))) by (intros; now rewrite (Sign _ _ HU)). fold (weight n e u).
    unfold needed_units. destruct (Z.eqb_spec (positives n u) (Z.of_nat n)) as [All|]; [|easy]. set (K := (∏ i < n, units i ^ e i)%Q).
    assert (HK : (0 < K)%Q) by (apply qproduct_positive; intros; now apply Qpower_0_lt, positive_terms).
    assert (C : forall z, positives n z = Z.of_nat n -> welfare n e units z == K * welfare n e (fun _ => 1%Q) z).
    { intros z H. unfold K, welfare. rewrite <- qproduct_mult. apply qproduct_ext. intros i Hi. unfold factor.
      assert (0 < z i) as ->%Z.ltb_lt by (eapply positives_all; eauto). now rewrite Qmult_1_l, Qmult_power. }
    split; (intros [|[? G]]; [now left|right; split; [easy|]]); rewrite !C, <- Qmult_assoc, Qmult_lt_l in * by (easy || lia); easy.
  Qed.
End Nash.

Lemma nash_tie_earned (P : problem) units u v U V message sc : let n := agents P in (∀ i < n, (0 < units i)%Q /\ 0 < entitlement P i) ->
  stands_for n units u U -> stands_for n units v V -> ~ greater_product P 0 V U -> ~ greater_product P 0 U V ->
  product_tie n (entitlement P) (needed_units P units u) u 0 message = Some sc -> earns n sc v.
Proof.
  intros n Positive HU HV Up Down. assert (Zero : (0 <= 0)%Q) by easy.
  assert (Not : forall u v U V, stands_for n units u U -> stands_for n units v V -> ~ greater_product P 0 V U ->
            let better s := better_at n (entitlement P) (needed_units P units u) u 0 s v in ~ (better 0 \/ better 1)).
  { clear - Positive Zero. intros u v U V HU HV N better B. apply N, (nash_goal_spec P units u 0 Positive Zero v U V HU HV).
    now apply (exceeds_spec _ _ _ _ _ (needed_positive P units u Positive) Zero 128). }
  pose proof (Not _ _ _ _ HU HV Up) as A. pose proof (Not _ _ _ _ HV HU Down) as B. unfold better_at in A, B. simpl in A, B.
  assert (Same : positives n u = positives n v) by lia. apply product_tie_earned; [now apply needed_positive|easy..|].
  apply Qnot_lt_le. intros L. apply B. right. split; [easy|]. revert L. unfold target, needed_units. fold n. now rewrite Same, Qplus_0_r, !Qpower_1, !Qmult_1_r.
Qed.
