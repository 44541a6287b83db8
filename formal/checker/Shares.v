(** Proportionality, and the max-min and min-max shares. *)
Require Export Optima.

Definition negated (s : step unit) : step unit :=
  match s with Price prices bounds y sc tops => Price (map Z.opp prices) (map Z.opp bounds) y sc tops | _ => s end.

Section Shares.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).
  Notation e := (entitlement X).

  (** * Proportionality *)
  Definition dues : nat -> Z := let t := totals X in let everyone := sum n e in table n (fun i => rounded_up (t i * e i) everyone).
  Definition has_due (one_object : bool) (A : allocation) : nat -> bool :=
    let due := dues in fun i => let short := due i - points X i (A i) in
    (short <=? 0) || one_object && some m (fun k => (A i k <? most (supplies X k)) && (short <=? row X i k) || (0 <? A i k) && (short <=? - row X i k)).
  Definition proportionate (one_object : bool) := if one_object then prop1 X else proportional X.

  (** * Cuts. Bounds are on agent [i]'s scaled row. *)
  Definition weighed (i j : nat) (worth : Z) : Q := worth * e i # Z.to_pos (e j).
  Definition cuts (i : nat) (good : Q -> Prop) := exists cut, allowed X cut /\ ∀ j < n, good (weighed i j (points X i (cut j))).
  (** The least worth that is above the bound in [j]'s hands. *)
  Definition level_above (i : nat) (bound : Q) (j : nat) : Z := Qnum bound * e j / (QDen bound * e i) + 1.

  Definition none_reach (i : nat) (levels : nat -> Z) (r : refutation) : bool :=
    none_allowed X (has_sizes X) (fun _ => row X i) no_goal (fun j => Some (levels j)) r.
  (** A cap on a worth is a level on its negation. *)
  Definition none_keep_under (i : nat) (caps : nat -> Z) (r : refutation) : bool :=
    let w := table m (fun k => - row X i k) in none_allowed X (has_sizes X) (fun _ => dense w) no_goal (fun j => Some (- caps j)) (map negated r).

  Definition largest_size : option Z :=
    if negb (cash X) && all n (fun i => if at_most (size_of X i) then true else false)
    then Some (greatest n (fun i => match at_most (size_of X i) with Some top => top | None => 0 end) 0) else None.
  (** There is not enough value for such bundles, or there are too few objects that could lead one. *)
  Definition plainly_none_reach (i : nat) (levels : nat -> Z) : bool :=
    (∑ k < m, dearest (supplies X k) (row X i k) <? sum n levels) ||
    let least := - greatest n (fun j => - levels j) (- levels O) in
    let (small, size) := match largest_size with
                         | Some size => (if size =? 0 then greatest m (row X i) 0 else (least - 1) / size, size)
                         | None => (0, 0) end in
    (0 <=? small) && (small * size <? least) && (∑ k < m, when (small <? row X i k) (most (supplies X k)) <? Z.of_nat n).
  (** Such bundles cannot hold her total, or none can hold her best object. *)
  Definition plainly_none_under (is_simple : bool) (i : nat) (caps : nat -> Z) : bool :=
    (sum n caps <? points X i (everything X)) || is_simple && let top := greatest m (row X i) 0 in all n (fun j => caps j <? top).

  Definition for_agent {Y} (l : list (nat * Y)) (i : nat) : option Y := option_map snd (find (fun p => fst p =? i)%nat l).
  Definition check_maxmin_met (A : allocation) (l : list (nat * refutation)) : bool :=
    indices n (map fst l) && all n (fun i => at_agent i (let levels := level_above i (points X i (A i)) in
      match for_agent l i with Some r => none_reach i levels r | None => plainly_none_reach i levels end)).
  Definition check_maxmin_missed (A : allocation) (i : nat) (cut : bundles) : bool :=
    let levels := level_above i (points X i (A i)) in let C := allocation_of cut in
    (i <? n)%nat && valid X cut && all n (fun j => levels j <=? points X i (C j)).

  (** In the paper's model, empty bundles at the end may be left out. *)
  Definition valid_cut (is_simple : bool) (cut : bundles) : bool :=
    (has_length n cut || is_simple && (length cut <? n)%nat) && allowedb X (allocation_of cut).
  Definition check_minmax_met (A : allocation) (l : list (nat * bundles)) : bool :=
    let is_simple := simple X in let held := table n (fun j => support m (A j)) in
    indices n (map fst l) && all n (fun i => at_agent i (let own := points X i (A i) in let w := row X i in
      match for_agent l i with
      | Some cut => let C := allocation_of cut in valid_cut is_simple cut && all n (fun j => points X i (C j) * e i <=? own * e j)
      | None => all n (fun j => total_of (fun k => w k * A j k) (held j) * e i <=? own * e j)
      end)).
  Definition check_minmax_missed (A : allocation) (i : nat) (r : refutation) : bool :=
    let own := points X i (A i) in (i <? n)%nat && none_keep_under i (fun j => own * e j / e i) r.

  (** * A share's bounds: one that its partition reaches, and one that nothing passes *)
  Definition extreme (sign : Z) (i : nat) (cut : bundles) : option Q :=
    let C := allocation_of cut in let worths := table n (fun j => weighed i j (sign * points X i (C j))) in
    let least := fold_right (fun j x => if Qle_bool (worths j) x then worths j else x) (worths O) (seq 0 n) in
    if all n (fun j => Qle_bool least (worths j)) then Some least else None.
  Definition well_stated (is_simple : bool) (s : share) : bool :=
    valid_cut is_simple (its_cut s) && ((Qden (Qred (bound s)) =? 1)%positive || negb (equal_entitlements X)).
  Definition maxmin_bounds (is_simple : bool) (i : nat) (s : share) : option (Q * Q) :=
    let levels := level_above i (bound s) in
    if well_stated is_simple s && (has_length 0 (beyond s) && plainly_none_reach i levels || none_reach i levels (beyond s))
    then option_map (fun reached => (reached, bound s)) (extreme 1 i (its_cut s)) else None.
  Definition minmax_bounds (is_simple : bool) (i : nat) (s : share) : option (Q * Q) :=
    let caps j := - level_above i (- bound s) j in
    if well_stated is_simple s && (has_length 0 (beyond s) && plainly_none_under is_simple i caps || none_keep_under i caps (beyond s))
    then option_map (fun reached => (bound s, - reached)%Q) (extreme (-1) i (its_cut s)) else None.

  Hypothesis ok : sound X.

  Lemma due_le i (x : Z) : (i < n)%nat -> (due X i <= unit_of X i * x)%Q <-> dues i <= x.
  Proof.
    intros Hi. pose proof (entitled_sum X ok) as S. unfold dues, totals, table, due, total. rewrite rounded_up_le, worth_points by easy.
    apply Qpositive in S. rewrite Zle_Qle, !inject_Z_mult, <- (Qmult_le_l (_ * _) (sum n e * x) _ (unit_positive X ok i Hi)), <- (Qmult_le_l _ (_ * x) _ S).
    change (∑ j < n, e j) with (sum n e). apply Qle_comp; field; lra.
  Qed.
  Lemma has_due_spec one A : proportionate one A <-> ∀ i < n, has_due one A i = true.
  Proof.
    assert (Own : ∀ i < n, (due X i <= worth X i (A i))%Q <-> dues i <= points X i (A i)) by (intros; now rewrite worth_points, due_le).
    assert (Other : ∀ i < n, ∀ k < m, ((due X i <= worth X i (A i) + value X i k)%Q <-> dues i <= points X i (A i) + row X i k)
                                     /\ ((due X i <= worth X i (A i) - value X i k)%Q <-> dues i <= points X i (A i) - row X i k)).
    { intros. rewrite <- !due_le, worth_points, value_row by easy. to_rationals. split; apply Qle_comp; ring. }
    unfold has_due. destruct one; [|split; intros H i Hi; specialize (H i Hi); rewrite Own in * by easy; lia].
    split; intros H i Hi; specialize (H i Hi); rewrite Own in * by easy; rewrite orb_true_iff, andb_true_l, some_spec in *;
      (destruct H as [|(k & Hk & H)]; [left; lia|right; exists k]); destruct (Other i Hi k Hk) as [P M]; rewrite ?P, ?M in *; lia.
  Qed.

  Lemma can_cut_spec i (good fine : Q -> Prop) : (i < n)%nat -> (forall x y, x == unit_of X i * y -> good x <-> fine y) -> can_cut X i good <-> cuts i fine.
  Proof. intros Hi H. split; intros (cut & ? & C); exists cut; (split; [easy|]); intros j Hj; apply (H _ _ (part_points X ok i j _ Hi Hj)), C, Hj. Qed.
  Lemma cut_above i b c : (i < n)%nat -> b == unit_of X i * c ->
    (can_cut X i (fun x => b < x) <-> cuts i (fun x => c < x))%Q /\ (can_cut X i (fun x => b <= x) <-> cuts i (fun x => c <= x))%Q.
  Proof. intros Hi E. pose proof (unit_positive X ok i Hi). split; (apply can_cut_spec; [easy|]); intros x y ->; rewrite E; [now apply Qmult_lt_l|now apply Qmult_le_l]. Qed.
  Lemma cut_below i b c : (i < n)%nat -> b == unit_of X i * c ->
    (can_cut X i (fun x => x < b) <-> cuts i (fun x => x < c))%Q /\ (can_cut X i (fun x => x <= b) <-> cuts i (fun x => x <= c))%Q.
  Proof. intros Hi E. pose proof (unit_positive X ok i Hi). split; (apply can_cut_spec; [easy|]); intros x y ->; rewrite E; [now apply Qmult_lt_l|now apply Qmult_le_l]. Qed.

  Lemma level_above_spec i b j x : (i < n)%nat -> (j < n)%nat -> (b < weighed i j x)%Q <-> level_above i b j <= x.
  Proof.
    intros Hi%(entitled X ok) Hj%(entitled X ok). unfold Qlt, weighed, level_above. cbn [Qnum Qden]. rewrite Z2Pos.id by easy.
    assert (D : 0 < QDen b * e i) by nia. pose proof (Z.mul_div_le (Qnum b * e j) _ D). pose proof (Z.mul_succ_div_gt (Qnum b * e j) _ D).
    replace (x * e i * QDen b) with (QDen b * e i * x) by ring. generalize dependent (QDen b * e i). intros. nia.
  Qed.
  Lemma weighed_opp i j x : weighed i j (- x) == - weighed i j x.
  Proof. unfold weighed, Qeq. simpl. lia. Qed.

  Definition reached (i : nat) (levels : nat -> Z) := exists cut, allowed X cut /\ ∀ j < n, levels j <= points X i (cut j).
  Definition kept_under (i : nat) (caps : nat -> Z) := exists cut, allowed X cut /\ ∀ j < n, points X i (cut j) <= caps j.
  Lemma cuts_reached i b : (i < n)%nat -> cuts i (fun x => b < x)%Q <-> reached i (level_above i b).
  Proof. intros Hi. split; intros (cut & ? & C); exists cut; (split; [easy|]); intros j Hj; apply (level_above_spec i b j _ Hi Hj), C, Hj. Qed.

  Lemma none_reach_sound i levels r : none_reach i levels r = true -> ~ reached i levels.
  Proof.
    intros R (cut & HA & L). apply (none_allowed_spec _ _ _ _ _ _ cut R (no_goal_sound _) HA); [|apply no_goal_beaten]. intros j Hj ? [= <-]. now apply L.
  Qed.
  Lemma none_under_sound i caps r : none_keep_under i caps r = true -> ~ kept_under i caps.
  Proof.
    intros R (cut & HA & L). apply (none_allowed_spec _ _ _ _ _ _ cut R (no_goal_sound _) HA); [|apply no_goal_beaten]. intros j ?%L ? [= <-].
    unfold table, points, dot in *. cbn [dense entry]. rewrite (sum_ext _ _ (fun k => -1 * (row X i k * cut j k))), sum_scale; lia.
  Qed.
  Lemma plainly_none_reach_sound i levels : plainly_none_reach i levels = true -> ~ reached i levels.
  Proof.
    intros [H|H]%orb_prop (cut & HA & L).
    - apply sum_le in L. unfold points in L. rewrite dot_columns in L.
      pose proof (sum_le m _ _ (fun k Hk => dearest_within _ (row X i k) _ (proj1 (proj2 HA) k Hk))). unfold dot in L. lia.
    - cbv zeta in H. set (least := - greatest _ _ _) in H. match type of H with (let (_, _) := ?p in _) = _ => destruct p as [small size] eqn:E end. tests.
      assert (Lead : ∀ j < n, 1 <= dot m (fun k => when (small <? row X i k) 1) (cut j)).
      { intros j Hj. assert (N : ∀ k < m, 0 <= cut j k) by eauto using allowed_nonneg.
        assert (small * sum m (cut j) <= small * size).
        { unfold largest_size in E. destruct (_ && _) eqn:S; [apply Z.mul_le_mono_nonneg_l; [lia|]|injection E; nia]. injection E as _ <-. tests.
          rewrite <- (proj2 (greatest_bounds _ _ _) j Hj). at_index Hj. destruct HA as [F _]. pose proof (proj2 (F j Hj) _ _ (or_introl eq_refl)) as W.
          unfold within, not_above, count, sized in W. destruct (cash X), (at_most _); try easy. simpl in W. change (sum m (cut j)) with (∑ k < m, cut j k). lia. }
        pose proof (proj2 (greatest_bounds n (fun j => - levels j) (- levels O)) j Hj). specialize (L j Hj).
        destruct (sum_less m (fun k => small * cut j k) (fun k => row X i k * cut j k)) as (k & Hk & ?); [rewrite sum_scale; unfold points, dot, least in *; lia|].
        unfold dot. rewrite <- (sum_term m _ k); [specialize (N k Hk); cases; nia|intros k' ?%N; cases; lia|easy]. }
      apply sum_le in Lead. rewrite sum_const, dot_columns in Lead. apply Z.ltb_lt, Z.lt_nge in H0. apply H0. rewrite Z.mul_1_r in Lead. rewrite Lead.
      apply sum_le. intros k Hk. destruct HA as (_ & S & _). at_index Hk. cases; lia.
  Qed.
  Lemma all_given i cut : exhaustive X = true -> allowed X cut -> ∑ j < n, points X i (cut j) = points X i (everything X).
  Proof. intros. unfold points. rewrite dot_columns. apply dot_ext. intros. now rewrite (exhaustive_given X). Qed.
  Lemma plainly_none_under_sound i caps : exhaustive X = true -> (i < n)%nat -> plainly_none_under (simple X) i caps = true -> ~ kept_under i caps.
  Proof.
    intros E Hi [H|H]%orb_prop (cut & HA & L); [apply sum_le in L; rewrite all_given in L by easy; lia|]. unfold simple in H. cbv zeta in H. tests.
    assert (N : ∀ j < n, ∀ k < m, 0 <= row X i k * cut j k).
    { intros. apply Z.mul_nonneg_nonneg; [apply no_chores; auto; lia|eauto using allowed_nonneg]. }
    destruct (greatest_met m (row X i) 0) as [G|(k & Hk & G)]; rewrite G in H0.
    - at_index Hi. apply sum_nonneg in N. unfold points, dot in L. lia.
    - destruct (proj1 (single_allowed X cut H) HA k Hk) as [_ S]. destruct (sum_positive n (fun j => cut j k) ltac:(lia)) as (j & Hj & ?). at_index Hj.
      pose proof (sum_term _ _ k N Hk). specialize (N k Hk). unfold points, dot in L. cbv beta in *. nia.
  Qed.

  Lemma maxmin_points A : maxmin_share X A <-> ∀ i < n, ~ reached i (level_above i (points X i (A i))).
  Proof.
    split; intros H i Hi; specialize (H i Hi); now rewrite (proj1 (cut_above i _ _ Hi (worth_points X ok i (A i) Hi))), cuts_reached in * by easy.
  Qed.
  Lemma maxmin_met_sound A l : check_maxmin_met A l = true -> maxmin_share X A.
  Proof.
    intros [_ H]%andb_prop. tests. apply maxmin_points. intros i Hi. at_index Hi. destruct for_agent; eauto using none_reach_sound, plainly_none_reach_sound.
  Qed.
  Lemma maxmin_missed_sound A i cut : check_maxmin_missed A i cut = true -> ~ maxmin_share X A.
  Proof.
    rewrite maxmin_points. intros [[Hi%Nat.ltb_lt V%valid_allowed]%andb_prop H]%andb_prop M. tests. apply (M i Hi). eexists. split; [exact V|].
    intros. now apply Z.leb_le, H.
  Qed.
  Lemma valid_cut_allowed b cut : valid_cut b cut = true -> allowed X (allocation_of cut).
  Proof. now intros [_ ?%allowedb_spec]%andb_prop. Qed.
  Lemma minmax_met_sound A l : allowed X A -> check_minmax_met A l = true -> minmax_share X A.
  Proof.
    intros HA [_ H]%andb_prop i Hi. tests. at_index Hi. cbv zeta in H. destruct for_agent as [cut|]; tests.
    - exists (allocation_of cut). split; [eauto using valid_cut_allowed|]. intros j Hj. now apply part_le, Z.leb_le, H0.
    - exists A. split; [easy|]. intros j Hj. at_index Hj. unfold table in H. rewrite total_support in H by (intros k _ ->; lia). now apply part_le, Z.leb_le.
  Qed.
  Lemma minmax_missed_sound A i r : check_minmax_missed A i r = true -> ~ minmax_share X A.
  Proof.
    intros [Hi%Nat.ltb_lt R%none_under_sound]%andb_prop M. destruct (M i Hi) as (cut & ? & C). apply R. exists cut. split; [easy|].
    intros j Hj. apply Z.div_le_lower_bound; [now apply entitled|]. rewrite Z.mul_comm. now apply part_le, C.
  Qed.

  Lemma extreme_spec sign i cut x : extreme sign i cut = Some x -> ∀ j < n, (x <= weighed i j (sign * points X i (allocation_of cut j)))%Q.
  Proof. unfold extreme, table. intros H j Hj. passed H. injection H as <-. tests. now apply Qle_bool_iff, E. Qed.
  Theorem maxmin_bounds_sound b i s low high : (i < n)%nat -> maxmin_bounds b i s = Some (low, high) ->
    is_true_of X (MaxminBetween i (unit_of X i * low) (unit_of X i * high)).
  Proof.
    unfold maxmin_bounds, well_stated. intros Hi H. passed H. destruct extreme as [x|] eqn:R; [|easy]. injection H as <- <-. tests. split.
    - apply (cut_above i _ x Hi (Qeq_refl _)). eexists. split; [eauto using valid_cut_allowed|]. intros j Hj.
      rewrite <- (Z.mul_1_l (points _ _ _)). now apply extreme_spec.
    - rewrite (proj1 (cut_above i _ _ Hi (Qeq_refl _))), cuts_reached by easy.
      apply orb_prop in E0 as [[_ ?]%andb_prop|?]; eauto using none_reach_sound, plainly_none_reach_sound.
  Qed.
  Theorem minmax_bounds_sound i s low high : exhaustive X = true -> (i < n)%nat -> minmax_bounds (simple X) i s = Some (low, high) ->
    is_true_of X (MinmaxBetween i (unit_of X i * low) (unit_of X i * high)).
  Proof.
    unfold minmax_bounds, well_stated. intros All Hi H. passed H. destruct extreme as [x|] eqn:R; [|easy]. injection H as <- <-. tests. split.
    - apply (cut_below i _ (- x) Hi (Qeq_refl _)). eexists. split; [eauto using valid_cut_allowed|]. intros j Hj.
      pose proof (extreme_spec _ _ _ _ R j Hj) as L. replace (-1 * _) with (- points X i (allocation_of (its_cut s) j)) in L by lia. rewrite weighed_opp in L. lra.
    - rewrite (proj1 (cut_below i _ _ Hi (Qeq_refl _))). intros (cut & ? & C).
      assert (K : kept_under i (fun j => - level_above i (- bound s) j)).
      { exists cut. split; [easy|]. intros j Hj. enough (level_above i (- bound s) j <= - points X i (cut j)) by lia.
        apply level_above_spec; auto. rewrite weighed_opp. specialize (C j Hj). lra. }
      revert K. apply orb_prop in E0 as [[_ ?]%andb_prop|?]; [now apply plainly_none_under_sound|eapply none_under_sound; eauto].
  Qed.
End Shares.
