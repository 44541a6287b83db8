(** Competitive equilibrium. An agent's budget is her entitlement. *)
Require Export Scaling Knapsack Certificates.

Section Ceei.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).
  Notation e := (entitlement X).

  Definition check_prices (A : allocation) (prices : list Q) : bool :=
    let stated := lookup prices 0%Q in let income := denominator m stated in
    let price := table m (fun k => Qnum (stated k) * (income / QDen (stated k))) in
    has_length m prices && all m (fun k => 0 <=? price k)
    && all n (fun i => at_agent i ((dot m price (A i) <=? income * e i)
         && negb (bundles_within m price (row X i) (fun _ => 0) (fun _ => 1) (Range 0 None) (income * e i) (points X i (A i) + 1)))).

  (** The listed bundles must each cost more than their agent's budget, yet are covered by the agents' own. *)
  Definition check_better_bundles (A : allocation) (l : offers) (weights : list Z) : bool :=
    let listed := combine weights l in let own := own_points X A in
    let load := table m (fun k => total_of (fun p => fst p * bundle_of (snd (snd p)) k) listed) in
    has_length (length l) weights && negb (has_length 0 listed)
    && forallb (fun '(weight, (i, objects)) => (0 <? weight) && (i <? n)%nat && indices m objects && (own i <? total_of (row X i) objects)) listed
    && (∑ i < n, e i * greatest m (fun k => when (0 <? A i k) (load k)) 0 <=? total_of (fun p => fst p * e (fst (snd p))) listed).

  Hypothesis ok : sound X.

  Lemma prices_sound A prices : check_prices A prices = true -> ceei X A.
  Proof.
    unfold check_prices. set (price := table m _). intros H. tests. exists price, (denominator m (lookup prices 0%Q)).
    split; [apply denominator_spec|]. split; [intros k ?%H1; lia|]. intros i Hi. at_index Hi. tests. split; [now apply Z.leb_le|].
    intros B HB G%worth_lt; auto. apply Z.nle_gt. intros C. rewrite (knapsack_misses_no_bundle _ _ _ _ _ _ B) in H2; try easy; [|unfold points in *; lia].
    apply andb_true_iff. split; [apply Z.leb_le, sum_nonneg, HB|easy].
  Qed.

  Lemma better_bundles_sound A l weights : single X = true -> allowed X A -> check_better_bundles A l weights = true -> ~ ceei X A.
  Proof.
    unfold check_better_bundles, own_points, table. generalize (combine weights l). intros listed S HA H (price & income & ? & P & C).
    set (load k := total_of (fun p => fst p * bundle_of (snd (snd p)) k) listed). tests. rewrite single_allowed in HA by easy.
    assert (Dear : forall p, In p listed -> income * (fst p * e (fst (snd p))) + 1 <= fst p * dot m price (bundle_of (snd (snd p)))).
    { intros [weight [i objects]] I%H2. simpl. tests. destruct (indices_spec _ _ I1). assert (Hi : (i < n)%nat) by lia.
      enough (income * e i < dot m price (bundle_of objects)) by nia. apply C; [easy|auto using bundle_of_nonneg, bundle_of_once|].
      apply worth_lt; auto. unfold points at 2. rewrite dot_bundle_of by easy. lia. }
    apply total_le in Dear. rewrite total_add, total_scale in Dear.
    assert (0 < total_of (fun _ => 1) listed) by (destruct listed as [|? r]; [easy|]; pose proof (total_nonneg (fun _ => 1) r ltac:(easy)); unfold total_of in *; cbn [fold_right]; lia).
    enough (total_of (fun p => fst p * dot m price (bundle_of (snd (snd p)))) listed <= income * ∑ i < n, e i * greatest m (fun k => when (0 <? A i k) (load k)) 0)
      by (unfold load in *; nia).
    transitivity (∑ i < n, dot m (fun k => price k * load k) (A i)).
    - rewrite dot_columns. unfold dot. erewrite total_ext by (intros; symmetry; apply sum_scale). rewrite <- total_exchange.
      apply sum_le. intros k [_ ->]%HA. unfold load. rewrite Z.mul_1_r, <- total_scale. apply total_le. lia.
    - rewrite <- sum_scale. apply sum_le. intros i Hi. destruct (greatest_bounds m (fun k => when (0 <? A i k) (load k)) 0) as [? G], (C i Hi) as [Afford _].
      set (top := greatest _ _ _) in *. transitivity (top * ∑ k < m, price k * A i k); [|nia]. rewrite <- sum_scale. apply sum_le. intros k Hk.
      pose proof (proj1 (HA k Hk) i Hi). specialize (G k Hk). specialize (P k Hk). cbv beta in G. assert (0 <= price k * A i k) by nia.
      cases; [nia|replace (A i k) with 0; lia].
  Qed.
End Ceei.
