(** Deals that improve, and what they refute. *)
Require Export Pareto.

Definition deal_of (l : offers) : deal :=
  let entry := lookup l (O, []) in Deal (length l) (fun t => fst (entry t)) (fun t => bundle_of (snd (entry t))).

Section Deals.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).

  Definition is_improving (s : shape) (A : allocation) (l : offers) : bool :=
    let N := length l in let entry := lookup l (O, []) in
    let gain := table N (fun t => let w := row X (fst (entry t)) in total_of w (snd (entry (before N t))) - total_of w (snd (entry t))) in
    (2 <=? Z.of_nat N) && (Z.of_nat N <=? most_agents s) && indices n (map fst l)
    && forallb (fun '(i, given) => (Z.of_nat (length given) <=? most_objects s) && forallb (fun k => (k <? m)%nat && (bundle_of given k <=? A i k)) given) l
    && all N (fun t => when (negb (weak s)) 1 <=? gain t) && some N (fun t => 0 <? gain t).
  Definition carried_out (A : allocation) (d : deal) : allocation :=
    table n (fun i => match filter (fun t => trader d t =? i)%nat (seq 0 (traders d)) with
                      | [] => A i
                      | hers => table m (fun k => A i k + total_of (fun t => received d t k - offer d t k) hers)
                      end).
  Definition check_deal (s : shape) (A : allocation) (l : offers) : bool := is_improving s A l && allowedb X (carried_out A (deal_of l)).

  Hypothesis ok : sound X.

  Definition gain (d : deal) (t : nat) : Z := points X (trader d t) (received d t) - points X (trader d t) (offer d t).
  Definition feasible (s : shape) (A : allocation) (d : deal) := 2 <= Z.of_nat (traders d) <= most_agents s /\
    ∀ t < traders d, (trader d t < n)%nat /\ (∀ t' < t, trader d t' <> trader d t)
      /\ (∀ k < m, 0 <= offer d t k <= A (trader d t) k) /\ ∑ k < m, offer d t k <= most_objects s.
  Lemma improving_spec s A d : improving X s A d <->
    feasible s A d /\ (∀ t < traders d, when (negb (weak s)) 1 <= gain d t) /\ ∃ t < traders d, 0 < gain d t.
  Proof.
    unfold improving, feasible, gain. cbv zeta. split; [intros (? & F & G & t & Ht & S)|intros ([? F] & G & t & Ht & S)]; repeat (split; [easy|]);
      (split; [intros t' Ht'; specialize (G t' Ht'); destruct (F t' Ht'), (weak s)|exists t; destruct (F t Ht)]);
      rewrite ?worth_le, ?worth_lt in * by easy; simpl in *; lia.
  Qed.
  Lemma traders_differ s A d t t' : feasible s A d -> (t < traders d)%nat -> (t' < traders d)%nat -> trader d t = trader d t' -> t = t'.
  Proof. intros [_ F] (_ & D & _)%F (_ & D' & _)%F E. specialize (D t'). specialize (D' t). lia. Qed.

  Lemma is_improving_sound s sure A l : (∀ i < n, ∀ k < m, 0 <= A i k /\ sure i k <= A i k) -> is_improving s sure l = true -> improving X s A (deal_of l).
  Proof.
    unfold is_improving, table, lookup. intros HA H. tests. destruct (indices_spec _ _ H3) as [Once Below].
    assert (Each : ∀ t < length l, let (i, given) := nth t l (O, []) in
              (i < n)%nat /\ Z.of_nat (length given) <= most_objects s /\ forall k, In k given -> (k < m)%nat /\ bundle_of given k <= sure i k).
    { intros t I%(nth_In l (O, [])). specialize (H2 _ I). apply (in_map fst), Below in I. destruct (nth t l _). tests. repeat split; try apply H5 in H6; simpl in *; lia. }
    assert (Dot : forall f, ∀ t < length l, dot m f (bundle_of (snd (nth t l (O, [])))) = total_of f (snd (nth t l (O, [])))).
    { intros f t E%Each. apply dot_bundle_of. destruct (nth t l _). apply E. }
    assert (G : ∀ t < length l, gain (deal_of l) t = total_of (row X (fst (nth t l (O, [])))) (snd (nth (before (length l) t) l (O, [])))
                                                   - total_of (row X (fst (nth t l (O, [])))) (snd (nth t l (O, [])))).
    { intros. now rewrite <- !Dot by auto using before_below. }
    apply improving_spec. split; [split; [simpl; lia|]|split].
    - intros t Ht. simpl in *. unfold lookup. split; [|split].
      + specialize (Each t Ht). now destruct (nth t l _).
      + intros t' ? E. enough (t' = t) by lia. apply (proj1 (NoDup_nth _ (fst (O, @nil nat))) Once); rewrite ?map_length, ?map_nth; auto; lia.
      + specialize (Each t Ht). specialize (Dot (fun _ => 1) t Ht). destruct (nth t l _) as [i given], Each as (? & ? & Own). simpl in *. split.
        * intros k Hk. split; [apply bundle_of_nonneg|]. destruct (in_dec Nat.eq_dec k given); [etransitivity; [apply Own|apply HA]; easy|]. unfold bundle_of.
          rewrite (total_ext _ (fun _ => 0 * 0)), total_scale; [now apply HA|]. intros x ?. destruct (Nat.eqb_spec k x); now subst.
        * unfold dot in Dot. rewrite sum_scale, (total_nth _ _ O), sum_const in Dot. change (sum m (bundle_of given) <= most_objects s). lia.
    - intros t Ht. rewrite G by easy. now apply Z.leb_le, H1.
    - destruct H0 as (t & Ht & ?). exists t. split; [easy|]. rewrite G by easy. lia.
  Qed.
  Lemma carried_out_after A d i k : carried_out A d i k = after A d i k.
  Proof. unfold carried_out, after, table. rewrite <- total_seq, <- total_filter. destruct filter; simpl; lia. Qed.
  Lemma deal_sound s A l : allowed X A -> check_deal s A l = true -> ~ cycle_optimal X s A.
  Proof.
    intros HA [I%(is_improving_sound _ _ A) V%allowedb_spec]%andb_prop H; [|eauto using allowed_nonneg, Z.le_refl]. apply (H _ I).
    revert V. apply allowed_ext. intros i _ k _. apply carried_out_after.
  Qed.

  Lemma after_cases s A d i : feasible s A d ->
    (forall k, after A d i k = A i k) \/ ∃ t < traders d, trader d t = i /\ forall k, after A d i k = A i k + (received d t k - offer d t k).
  Proof.
    intros F. destruct (some (traders d) (fun t => trader d t =? i)%nat) eqn:E; [right|left].
    - apply some_spec in E as (t & Ht & <-%Nat.eqb_eq). exists t. repeat split; auto. intros. unfold after. rewrite (sum_only _ _ t Ht), Nat.eqb_refl; [easy|].
      intros t' Ht' ?. pose proof (traders_differ _ _ _ t' t F Ht' Ht). cases; lia.
    - apply negb_false_iff in E. tests. intros. unfold after. rewrite sum_zero; [lia|]. intros t ?%E. cases; lia.
  Qed.
  Lemma points_after A d i : points X i (after A d i) = points X i (A i) + ∑ t < traders d, when (trader d t =? i)%nat (gain d t).
  Proof.
    unfold points, after, dot. erewrite sum_ext by (intros; rewrite Z.mul_add_distr_l, <- sum_scale; reflexivity). rewrite sum_add, sum_exchange. f_equal.
    apply sum_ext. intros t _. destruct (Nat.eqb_spec (trader d t) i) as [<-|]; simpl; [|apply sum_zero; lia].
    unfold gain, points, dot. rewrite <- sum_sub. apply sum_ext. lia.
  Qed.
  Theorem pareto_leaves_no_deal s A : pareto_optimal X A -> cycle_optimal X s A.
  Proof.
    intros H d (F & G & t & Ht & S)%improving_spec V. apply (H _ V).
    assert (N : forall i, ∀ t < traders d, 0 <= when (trader d t =? i)%nat (gain d t)) by (intros i t' ?%G; cases; lia). split.
    - intros i Hi. rewrite worth_le, points_after by easy. pose proof (sum_nonneg _ _ (N i)). lia.
    - exists (trader d t). destruct (proj2 F t Ht) as [Hi _]. split; [easy|]. rewrite worth_lt, points_after by easy.
      pose proof (sum_term _ _ t (N (trader d t)) Ht) as L. cbv beta in L. rewrite Nat.eqb_refl in L. simpl in L. lia.
  Qed.
  Lemma after_allowed s A d : single X = true -> allowed X A -> feasible s A d -> allowed X (after A d).
  Proof.
    intros S HA F. rewrite single_allowed in * by easy. intros k Hk. destruct (HA k Hk) as [N <-]. split.
    - intros i Hi. destruct (after_cases s A d i F) as [->|(t & Ht & <- & ->)]; [auto|].
      destruct (proj2 F t Ht) as (_ & _ & O & _), (proj2 F _ (before_below _ _ Ht)) as (_ & _ & R & _). at_index Hk. unfold received, before in *. lia.
    - unfold after. rewrite sum_add, sum_exchange, (sum_ext (traders d) _ (fun t => offer d (before (traders d) t) k - offer d t k)).
      + rewrite sum_sub, (sum_around _ (fun t => offer d t k)). lia.
      + intros t [Hi _]%F. rewrite (sum_only _ _ _ Hi), Nat.eqb_refl; [easy|]. intros. cases; lia.
  Qed.

  (** Whoever gains could not afford the exchange, so prices would rise all around the circle. *)
  Theorem equilibrium_leaves_no_deal most_agents most_objects A : single X = true -> allowed X A -> ceei X A ->
    cycle_optimal X (Shape most_agents most_objects false) A.
  Proof.
    intros S HA (price & income & _ & _ & C) d (F & G & _)%improving_spec V. rewrite single_allowed in V by easy.
    assert (Rise : ∀ t < traders d, dot m price (offer d t) + 1 <= dot m price (offer d (before (traders d) t))).
    { intros t Ht. destruct (proj2 F t Ht) as [Hi _]. destruct (C _ Hi) as [Afford Dear]. specialize (G t Ht). simpl in G.
      assert (E : forall f, dot m f (after A d (trader d t)) = dot m f (A (trader d t)) + (dot m f (received d t) - dot m f (offer d t))).
      { intros. unfold dot. rewrite <- sum_sub, <- sum_add. apply sum_ext. intros k _. unfold after. rewrite (sum_only _ _ t Ht), Nat.eqb_refl; [simpl; lia|].
        intros t' Ht' ?. pose proof (traders_differ _ _ _ t' t F Ht' Ht). cases; lia. }
      enough (income * entitlement X (trader d t) < dot m price (after A d (trader d t))) as L by (rewrite E in L; unfold dot, received, before in *; lia).
      apply Dear; [|apply worth_lt; auto; unfold gain, points in *; rewrite E; lia].
      intros k [N <-]%V. split; [auto|now apply (sum_term n (fun i => after A d i k))]. }
    apply sum_le in Rise. rewrite (sum_around _ (fun t => dot m price (offer d t))), sum_add, sum_const in Rise. destruct F. lia.
  Qed.
End Deals.
