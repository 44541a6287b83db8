(** Two agents with the same row and role can exchange bundles, and the allocation keeps every property. *)
Require Export Answers.

Lemma qsum_exchanged n a b f g : (a < n)%nat -> (b < n)%nat -> (∀ i < n, g i == f (exchanged a b i)) -> qsum n g == qsum n f.
Proof.
  intros Ha Hb H. destruct (scale_keeps_proportions n f) as [_ E]. set (s := scale n f) in *.
  rewrite (qsum_scaled _ _ _ _ E), (qsum_scaled n g (grain s) (fun i => wholes s (exchanged a b i))) by (intros; rewrite H; auto).
  now rewrite (sum_exchanged n a b (wholes s)).
Qed.
Lemma lowest_exchanged n a b f g p : (a < n)%nat -> (b < n)%nat -> (p < n)%nat -> (∀ i < n, g i == f (exchanged a b i)) -> lowest n g p == lowest n f p.
Proof.
  intros Ha Hb Hp H. destruct (scale_keeps_proportions n f) as [G E]. set (s := scale n f) in *.
  rewrite (lowest_in_order _ _ _ _ _ G E Hp), (lowest_in_order n g (grain s) (fun i => wholes s (exchanged a b i))) by (auto; intros; rewrite H; auto).
  now rewrite (in_order_exchanged n a b (wholes s)).
Qed.
Lemma positive_ext x y : x == y -> positive x = positive y.
Proof. intros E. apply eq_true_iff_eq. now rewrite !positive_spec, E. Qed.
Definition is_optimum (q : question) : bool := match asked q with Optimal _ => true | _ => false end.

Section Twins.
  Variables (X : setting) (a b : nat).
  Notation n := (agents X).
  Notation m := (objects X).
  Notation σ := (exchanged a b).
  Hypotheses (ok : sound X) (role : same_role X a b = true) (rows : ∀ k < m, row X a k = row X b k).

  Definition mirrors (A A' : allocation) := ∀ i < n, ∀ k < m, A' i k = A (σ i) k.
  Let below := role_agent X a b role.
  Let entitled_alike := role_entitlement X a b role.
  Lemma mirrors_back A A' : mirrors A A' -> mirrors A' A.
  Proof. intros H i Hi k Hk. now rewrite H, exchanged_twice by auto. Qed.
  Lemma mirrors_swapped A : mirrors A (swapped a b A).
  Proof. easy. Qed.
  Lemma row_twin i k : (k < m)%nat -> row X (σ i) k = row X i k.
  Proof. intros. apply (exchanged_same (fun i => row X i k)). auto. Qed.
  Lemma points_twin i B : points X (σ i) B = points X i B.
  Proof. apply dot_ext. intros. now rewrite row_twin. Qed.
  Lemma own_twin A A' i : mirrors A A' -> (i < n)%nat -> points X i (A' i) = points X (σ i) (A (σ i)).
  Proof. intros H Hi. apply dot_ext. intros. now rewrite row_twin, H. Qed.
  Lemma allowed_twin A A' : mirrors A A' -> allowed X A -> allowed X A'.
  Proof. intros H HA. apply (allowed_ext X (swapped a b A)); [intros i ? k ?; symmetry; now apply H|now apply allowed_swapped]. Qed.
  Lemma dominates_twin A A' B B' : mirrors A A' -> mirrors B B' -> dominates X B' A' -> dominates X B A.
  Proof.
    intros HA%mirrors_back HB%mirrors_back [H (i & Hi & G)]. split.
    - intros j Hj. rewrite worth_le, (own_twin _ _ j HA), (own_twin _ _ j HB), <- worth_le; auto.
    - exists (σ i). split; [auto|]. rewrite worth_lt, (own_twin _ _ _ HA), (own_twin _ _ _ HB), exchanged_twice, <- worth_lt; auto.
  Qed.

  Variables A A' : allocation.
  Hypothesis M : mirrors A A'.

  Lemma pareto_twin : pareto_optimal X A -> pareto_optimal X A'.
  Proof. intros H B HB D. apply (H (swapped a b B)); [now apply allowed_swapped|]. apply (dominates_twin _ _ _ B M); [now apply mirrors_back|easy]. Qed.
  Lemma fractional_twin : fractionally_pareto_optimal X A -> fractionally_pareto_optimal X A'.
  Proof.
    intros H pieces B Hp HB D. destruct (role_below X a b role). apply (H pieces (swapped a b B) Hp).
    - intros k [N <-]%HB. split; [intros; apply N; auto|now apply (sum_exchanged n a b)].
    - revert D. apply dominates_twin; [intros i ? k ?; now rewrite M|now apply mirrors_back].
  Qed.
  Lemma deals_twin s : cycle_optimal X s A -> cycle_optimal X s A'.
  Proof.
    intros H d ([Size F] & G)%improving_spec V; [|easy]. set (d' := Deal (traders d) (fun t => σ (trader d t)) (offer d)).
    assert (E : forall t, gain X d' t = gain X d t) by (intros; unfold gain; simpl; now rewrite !points_twin). apply (H d').
    - apply improving_spec; [easy|]. split; [split; [easy|]|setoid_rewrite E; apply G]. intros t (Hi & D & O & ?)%F. simpl. split; [auto|]. split; [|split; [|easy]].
      + intros t' ? Same%(f_equal σ). rewrite !exchanged_twice in Same. now apply (D t').
      + intros k Hk. rewrite <- M; auto.
    - revert V. apply allowed_twin. intros i Hi k Hk. unfold after. rewrite (mirrors_back _ _ M) by easy. f_equal. apply sum_ext. intros t _. f_equal. simpl.
      apply eq_true_iff_eq. rewrite !Nat.eqb_eq. split; [intros <-|intros ->]; now rewrite exchanged_twice.
  Qed.
  Lemma sequenceable_twin : sequenceable X A -> sequenceable X A'.
  Proof.
    intros (picks & P & S). exists picks. split; [easy|].
    assert (Below : forall k, In k picks -> (k < m)%nat) by (intros k ?%(Permutation_in _ P)%in_seq; lia). clear P.
    induction picks as [|k later IH]; simpl in *; [easy|]. destruct S as [First ?]. split; [|auto]. intros i Hi Own k' I. rewrite M in Own by auto.
    rewrite value_le, <- !(row_twin i), <- value_le by auto. auto.
  Qed.

  Lemma sign_twin i k : (i < n)%nat -> (k < m)%nat ->
    positive (value X (σ i) k) = positive (value X i k) /\ negative (value X (σ i) k) = negative (value X i k) /\ forbidden X (σ i) k = forbidden X i k.
  Proof.
    intros Hi Hk. destruct (value_sign X ok i k Hi Hk) as [-> ->], (value_sign X ok _ k (below i Hi) Hk) as [-> ->]. rewrite row_twin by easy.
    repeat split. now apply role_objects.
  Qed.
  Lemma content_twin i j own own' B B' : (i < n)%nat -> (j < n)%nat -> (∀ k < m, own' k = own k) -> (∀ k < m, B' k = B k) ->
    content X (σ i) own (σ j) B -> content X i own' j B'.
  Proof.
    intros Hi Hj O E H C [T Q]. apply part_le; auto. replace (points X i own') with (points X i own) by (apply dot_ext; intros; now rewrite O).
    rewrite <- !(points_twin i), <- (entitled_alike i), <- (entitled_alike j). apply part_le, H; auto. split.
    - intros k Hk. destruct (sign_twin i k Hi Hk) as (_ & -> & ->). rewrite <- E by easy. now apply T.
    - rewrite role_quotas by easy. intros set r <-%Q. f_equal. apply sum_ext. intros k Hk. now destruct (sign_twin i k Hi Hk) as [-> _].
  Qed.
  Lemma envy_twin x : free_of X x A -> free_of X x A'.
  Proof.
    rewrite !free_of_spec. intros H i Hi j Hj. destruct (H _ (below i Hi) _ (below j Hj)) as [C|R]; [left; revert C; apply content_twin; auto|right].
    assert (K : ∀ k < m, removable X A' i j k = removable X A (σ i) (σ j) k /\ (relieved X A (σ i) (σ j) k -> relieved X A' i j k)).
    { intros k Hk. unfold removable, relieved. destruct (sign_twin i k Hi Hk) as (-> & -> & ->). rewrite !M by easy. split; [easy|].
      destruct negative; apply content_twin; auto; intros; unfold without; now rewrite M. }
    destruct x; [easy|destruct R as (k & Hk & ? & ?); exists k|intros k Hk]; destruct (K k Hk) as [-> ?]; auto.
  Qed.

  Lemma dues_twin one : proportionate X one A -> proportionate X one A'.
  Proof.
    rewrite !has_due_spec by easy. intros H i Hi. specialize (H _ (below i Hi)). unfold has_due, dues, totals, table in *.
    rewrite <- (own_twin _ _ _ M), points_twin, entitled_alike in H by easy. rewrite orb_true_iff, andb_true_iff, some_spec in *.
    destruct H as [|(? & k & Hk & H)]; [now left|right]. split; [easy|]. exists k. now rewrite M, <- (row_twin i).
  Qed.
  Lemma maxmin_twin : maxmin_share X A -> maxmin_share X A'.
  Proof.
    rewrite !maxmin_points by easy. intros H i Hi (cut & ? & L). apply (H _ (below i Hi)). exists cut. split; [easy|]. intros j Hj.
    unfold level_above. rewrite <- (own_twin _ _ _ M), points_twin, entitled_alike by easy. now apply L.
  Qed.
  Lemma minmax_twin : minmax_share X A -> minmax_share X A'.
  Proof.
    intros H i Hi. destruct (H _ (below i Hi)) as (cut & ? & L). exists cut. split; [easy|]. intros j Hj. specialize (L j Hj).
    rewrite part_le in * by auto. now rewrite <- (own_twin _ _ _ M), points_twin, entitled_alike in L.
  Qed.
  Lemma ceei_twin : ceei X A -> ceei X A'.
  Proof.
    intros (price & income & ? & ? & C). exists price, income. do 2 (split; [easy|]). intros i Hi. destruct (C _ (below i Hi)) as [Afford Dear].
    rewrite entitled_alike in *. split; [erewrite sum_ext by (intros; now rewrite M); easy|]. intros B ? G. apply Dear; [easy|].
    rewrite worth_lt in * by auto. now rewrite <- (own_twin _ _ _ M), points_twin.
  Qed.

  (** An optimum compares agents, so their stated values must agree, not only their rows. *)
  Lemma optimal_twin o normalise : unit_of X a == unit_of X b -> optimal X o normalise A -> optimal X o normalise A'.
  Proof.
    intros Units H B HB G. apply (H B HB). destruct (role_below X a b role) as [Ha Hb]. unfold beats in *.
    assert (E : ∀ i < n, utilities X normalise A' i == utilities X normalise A (σ i)).
    { intros i Hi. assert (U : unit_of X (σ i) == unit_of X i) by now apply (exchanged_alike Qeq).
      unfold utilities, total. destruct normalise; now rewrite !worth_points, (own_twin _ _ _ M), !points_twin, U by auto. }
    revert E G. generalize (utilities X normalise A') (utilities X normalise A) (utilities X normalise B). intros u' u v E. destruct o.
    - assert (S : served X u' = served X u) by (apply (sum_exchanged n a b); auto; intros i Hi; now rewrite (positive_ext _ _ (E i Hi))).
      assert (W : product X u' == product X u).
      { apply (qproduct_exchanged n a b); auto. intros i Hi. rewrite (positive_ext _ _ (E i Hi)), entitled_alike. cases; [now rewrite (E i Hi)|easy]. }
      unfold greater_product. now rewrite S, W, Qplus_0_r, !Qpower_1.
    - assert (R : ∀ p < n, ranked X u' p == ranked X u p) by (intros; apply (lowest_exchanged n a b); auto; intros i Hi; now rewrite (E i Hi), entitled_alike).
      intros (p & Hp & Same & L). exists p. repeat split; [easy|intros q ?|]; rewrite <- R by lia; auto.
    - unfold greater_sum. now rewrite (qsum_exchanged n a b u u').
  Qed.

  Theorem twins_keep_properties q : prioritised X = false -> (is_optimum q = true -> unit_of X a == unit_of X b) ->
    (asked q = Stable -> same_counts X A A') -> has X q A -> has X q A'.
  Proof.
    unfold has, is_optimum, optimal_by_tiers. intros ->. destruct (asked q); intros U Same; auto using pareto_twin, fractional_twin, deals_twin, sequenceable_twin, maxmin_twin, minmax_twin, ceei_twin, optimal_twin;
      [apply (dues_twin false)|apply (envy_twin NoObject)|apply (envy_twin SomeObject)|apply (envy_twin AnyObject)|apply (dues_twin true)|now apply stable_ext, Same].
  Qed.
End Twins.

Lemma has_ext X q A A' : sound X -> prioritised X = false -> same_counts X A A' -> has X q A -> has X q A'.
Proof.
  intros ok Plain E. apply (twins_keep_properties X O O); try easy.
  - pose proof (somebody X ok). unfold same_role, same_range. rewrite !andb_true_iff, all_spec, forallb_forall.
    destruct (at_most _); repeat split; intros; rewrite ?eqb_reflx, ?Z.eqb_refl; auto; lia.
  - intros i Hi k Hk. rewrite <- E by easy. symmetry. apply (exchanged_same (fun i => A i k) O O i eq_refl).
Qed.
Lemma copy_exists T c : (c < length (copies T))%nat -> (fst (lookup (copies T) (O, O) c) < objects T)%nat.
Proof. unfold lookup. intros (k & ?%in_seq & (p & <- & _)%in_map_iff)%(nth_In _ (O, O))%in_flat_map. simpl. lia. Qed.
Lemma holds_ext X q A A' : sound X -> prioritised X = false -> same_counts X A A' -> holds X q A -> holds X q A'.
Proof.
  intros ok Plain E. unfold holds. destruct takes_apart; [|now apply has_ext]. apply (has_ext (prepare (apart X))); [now apply apart_sound|easy|].
  intros i Hi c Hk%copy_exists. simpl in Hi. unfold held_apart. destruct (lookup _ _ c) as [k place]. simpl in Hk. cbn [sum].
  now rewrite (E i Hi k Hk), (sum_ext i (fun j => A j k) (fun j => A' j k)) by (intros; apply E; lia).
Qed.
