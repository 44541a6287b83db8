(** If the checker accepts a verdict, the verdict holds. The definitions are those of the folder spec. *)
Require Export Records.

Section Theorems.
  Variable P : problem.
  Definition accepted (c : claim) : Prop := exists records claims, accept P records = Some claims /\ In c claims.
  Theorem every_claim c : accepted c -> is_true_of P c.
  Proof. intros (records & claims & H%accepted_claims_are_true & I). rewrite Forall_forall in H. auto. Qed.

  Variables (A : allocation) (q : question) (verdict : bool).
  Definition decides (p : property) (statement : Prop) : Prop :=
    asked q = p -> accepted (Answered A q verdict) -> if verdict then statement else ~ statement.
  Definition by_copies (has : problem -> allocation -> Prop) : Prop := if one_of_each P then has P A else has (apart P) (held_apart P A).
  Ltac by_definition := intros Asked H%every_claim; simpl in H; unfold by_copies, holds, has, takes_apart in *; rewrite Asked in H; now destruct (one_of_each P).

  Theorem pareto_optimality : decides ParetoOptimal (pareto_optimal P A).
  Proof. by_definition. Qed.
  Theorem fractional_pareto_optimality : decides FractionallyParetoOptimal (by_copies fractionally_pareto_optimal).
  Proof. by_definition. Qed.
  Theorem nash_optimality : decides (Optimal Nash) (optimal_by_tiers P Nash (normalise q) A).
  Proof. by_definition. Qed.
  Theorem leximin_optimality : decides (Optimal Leximin) (optimal_by_tiers P Leximin (normalise q) A).
  Proof. by_definition. Qed.
  Theorem utilitarian_optimality : decides (Optimal Utilitarian) (optimal_by_tiers P Utilitarian (normalise q) A).
  Proof. by_definition. Qed.
  Theorem envy_freeness : decides EnvyFree (envy_free P A).
  Proof. by_definition. Qed.
  Theorem envy_freeness_up_to_one : decides Ef1 (ef1 P A).
  Proof. by_definition. Qed.
  Theorem envy_freeness_up_to_any : decides Efx (efx P A).
  Proof. by_definition. Qed.
  Theorem proportionality : decides Proportional (proportional P A).
  Proof. by_definition. Qed.
  Theorem proportionality_up_to_one : decides Prop1 (prop1 P A).
  Proof. by_definition. Qed.
  Theorem maxmin_shares_met : decides MaxminShare (maxmin_share P A).
  Proof. by_definition. Qed.
  Theorem minmax_shares_met : decides MinmaxShare (minmax_share P A).
  Proof. by_definition. Qed.
  Theorem equilibrium : decides Ceei (by_copies ceei).
  Proof. by_definition. Qed.
  Theorem sequenceability : decides Sequenceable (by_copies sequenceable).
  Proof. by_definition. Qed.
  Theorem swap_optimality : decides SwapOptimal (cycle_optimal P (shape_of P q) A).
  Proof. by_definition. Qed.
  Theorem cycle_optimality : decides CycleOptimal (by_copies (fun P => cycle_optimal P (shape_of P q))).
  Proof. by_definition. Qed.
  Theorem stability : decides Stable (stable P no_luck A).
  Proof. by_definition. Qed.
End Theorems.

Theorem bound_on_the_optimum P A o normalise margin places wanted : accepted P (Unbeaten A o normalise margin places (Having wanted)) ->
  forall A', allowed P A' -> holds_all P wanted A' -> ~ beats P o normalise margin places A' A.
Proof. intros H%every_claim. exact H. Qed.
Theorem goals_in_order P A required earlier a margin places : accepted P (UnbeatenInOrder A required earlier a margin places) ->
  forall A', allowed P A' -> Forall (fulfils P A') required -> Forall (tied P A' A) earlier -> ~ better_by P a margin places A' A.
Proof. intros H%every_claim. exact H. Qed.
Theorem goals_among_the_wanted P A wanted required earlier a margin places : accepted P (UnbeatenAmongWanted A wanted required earlier a margin places) ->
  forall A', allowed P A' -> holds_all P wanted A' -> Forall (fulfils P A') required -> Forall (tied P A' A) earlier -> ~ better_by P a margin places A' A.
Proof. intros H%every_claim. exact H. Qed.
Theorem none_meets_the_requirements P required : accepted P (NoneMeets required) -> forall A, allowed P A -> ~ Forall (fulfils P A) required.
Proof. intros H%every_claim. exact H. Qed.
Theorem nothing_is_allowed P : accepted P NothingAllowed -> forall A, ~ allowed P A.
Proof. intros H%every_claim. exact H. Qed.
Theorem none_has_the_properties P wanted required : accepted P (NoneHas wanted required) ->
  forall A, allowed P A -> Forall (fulfils P A) required -> ~ holds_all P wanted A.
Proof. intros H%every_claim. exact H. Qed.
Theorem deferred_acceptance P A agent_key object_key : accepted P (BestForEach A agent_key object_key) ->
  best_for_each P (drawn P agent_key object_key) A.
Proof. intros H%every_claim. exact H. Qed.
Theorem expected_values P L groups u : accepted P (Expects L groups u) ->
  is_lottery P L /\ may_shuffle P groups /\ ∀ i < agents P, u i == expects P L groups i.
Proof. intros H%every_claim. exact H. Qed.
Theorem fairest_chances P u settled : accepted P (Unimprovable u settled) -> forall i, In i settled -> unimprovable P u i.
Proof. intros H%every_claim. exact H. Qed.
Theorem best_total_under_a_cap P cap most : accepted P (TotalAtMost cap most) ->
  forall L, is_lottery P L -> capped P cap L [] -> (qsum (agents P) (expects P L []) <= most)%Q.
Proof. intros H%every_claim. exact H. Qed.
Theorem fairest_payments P A rent pays : accepted P (Fairest A rent pays) -> fairest P A rent pays.
Proof. intros H%every_claim. exact H. Qed.
Theorem no_payments P A rent knasters : accepted P (NoPayments A rent knasters) -> (forall pays, ~ removes_envy P A pays) /\ knaster P A rent knasters.
Proof. intros H%every_claim. exact H. Qed.
