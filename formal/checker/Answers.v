(** The table of properties: where each is defined, and which kind of certificate proves which verdict. *)
Require Export Shares Envy Ceei NoDeal Sequences InOrder Blocking.

Definition rule (X : setting) (q : question) (A : allocation) (verdict : bool) (c : certificate) : bool :=
  let no_envy x := match verdict, c with
                   | true, Recomputation => check_no_envy X x A | false, Envy i j => check_envy X x A i j | _, _ => false end in
  let dues one := match verdict, c with
                  | true, Recomputation => all (agents X) (fun i => at_agent i (has_due X one A i))
                  | false, Shortfall i => (i <? agents X)%nat && negb (has_due X one A i) | _, _ => false end in
  match asked q, verdict, c with
  | Sequenceable, true, Sequence pickers picks => check_sequence X A pickers picks
  | Sequenceable, false, FrustratingSet set cycle => check_frustrating X A set cycle
  | (SwapOptimal | CycleOptimal), true, Ranking ranks => check_ranking X (shape_of X q) A ranks
  | (SwapOptimal | CycleOptimal), true, Recomputation => check_no_deal X (shape_of X q) A
  | (SwapOptimal | CycleOptimal), false, Trade d => check_deal X (shape_of X q) A d
  | (SwapOptimal | CycleOptimal | ParetoOptimal | FractionallyParetoOptimal), true, Weights weights => check_weights X A weights
  | (SwapOptimal | CycleOptimal | ParetoOptimal), true, Refutation r => check_undominated X A r
  | ParetoOptimal, false, Domination better => check_domination X A better
  | FractionallyParetoOptimal, false, FractionalTrade moved receivers parts => check_fractional_trade X A moved receivers parts
  | MaxminShare, true, ShareRefutations l => check_maxmin_met X A l
  | MaxminShare, false, SharePartition i cut => check_maxmin_missed X A i cut
  | MinmaxShare, true, SharePartitions l => check_minmax_met X A l
  | MinmaxShare, false, ShareRefutation i r => check_minmax_missed X A i r
  | Ceei, true, Prices prices => check_prices X A prices
  | Ceei, false, BetterBundles l weights => single X && check_better_bundles X A l weights
  | Optimal o, true, Refutation r => negb (prioritised X) && check_unbeaten X o (normalise q) A r
  | Optimal o, true, TierRefutations l => prioritised X && check_in_order X A [] [] (tiers X o (normalise q)) (exactly l)
  | Optimal o, false, BetterAllocation better bound =>
      (if prioritised X then valid X better && is_better X (tiers X o (normalise q)) (allocation_of better) A else check_better X o (normalise q) A better)
      && match bound with Some b => negb (prioritised X) && check_among X o (normalise q) (allocation_of better) (fun _ => None) b | None => true end
  | Stable, true, Recomputation => check_unblocked X no_luck (places_of X A)
  | Stable, false, BlockingPair i k out => check_blocking X no_luck A i k out
  | Proportional, _, _ => dues false
  | Prop1, _, _ => dues true
  | EnvyFree, _, _ => no_envy NoObject
  | Ef1, _, _ => no_envy SomeObject
  | Efx, _, _ => no_envy AnyObject
  | _, _, _ => false
  end.

Definition is_right (verdict : bool) (statement : Prop) : Prop := if verdict then statement else ~ statement.

Lemma rule_sound X q A verdict c : sound X -> allowed X A -> rule X q A verdict c = true -> is_right verdict (has X q A).
Proof.
  intros ok HA. unfold rule, has. destruct (asked q), verdict, c; try discriminate; cbn [is_right]; intros H.
  all: try (unfold optimal_by_tiers; lazymatch goal with |- context [prioritised ?T] => destruct (prioritised T); try discriminate H end).
  all: try (now apply (best_sound X (proj1 ok) _ _ _ H)).
  all: try lazymatch goal with |- ~ best_in_order _ _ _ => apply andb_prop in H as [[V%valid_allowed H]%andb_prop _]; exact (is_better_sound X (proj1 ok) _ _ _ V H) end.
  all: try (now apply unblocked_sound); try exact (blocking_sound _ _ _ _ _ _ H).
  all: try (now apply (no_envy_sound X ok _ _ HA H)); try (now apply (envy_sound X ok _ _ _ _ HA H)).
  all: try (tests; now apply (has_due_spec X ok) in H).
  all: try match type of H with _ && _ = true => apply andb_prop in H as [H H'] end.
  all: try match type of H' with negb (has_due _ ?one _ ?i) = _ => intros M; pose proof (proj1 (has_due_spec X ok one A) M i); lia end.
  all: eauto using sequence_sound, frustrating_sound, ranking_sound, no_deal_sound, deal_sound, pareto_leaves_no_deal, weights_sound, weights_fractional,
         undominated_sound, domination_sound, fractional_trade_sound, maxmin_met_sound, maxmin_missed_sound, minmax_met_sound, minmax_missed_sound,
         prices_sound, better_bundles_sound, unbeaten_sound, better_sound.
Qed.

(** Taking each copy as an object of its own gives the paper's model, entitlements aside. *)
Definition separable (X : setting) : bool :=
  exhaustive X && negb (has_pins X) && negb (cash X) && negb (has_chores X)
  && (one_of_each X || let copies := ∑ k < objects X, most (supplies X k) in (copies <=? 200000) && (copies * Z.of_nat (agents X) <=? 20000000)).
Definition is_defined (X : setting) (q : question) : bool :=
  match asked q with
  | Optimal Nash => negb (has_chores X)
  | Optimal _ => true
  | Sequenceable | CycleOptimal | FractionallyParetoOptimal => negb (normalise q) && separable X && equal_entitlements X
  | Ceei => negb (normalise q) && separable X
  | Proportional | Prop1 | MinmaxShare => negb (normalise q) && exhaustive X
  | ParetoOptimal => negb (normalise q)
  | Stable => negb (normalise q) && is_matching X && negb (has_proportions X)
  | _ => negb (normalise q) && is_apart X
  end.

Definition judge (X : setting) : question -> allocation -> bool -> certificate -> bool :=
  let separated := cached (fun _ : unit => prepare (apart X)) in
  fun q A verdict c => (0 <=? max_agents q) && (0 <=? max_objects q) &&
    if takes_apart X q
    then let X' := separated tt in let held := held_apart X A in let A' := table (agents X) (fun i => table (objects X') (held i)) in
         allowedb X' A' && rule X' q A' verdict c
    else rule X q A verdict c.

Lemma apart_sound X : sound X -> sound (prepare (apart X)).
Proof.
  intros ok. apply prepare_sound, andb_true_iff. split; [apply andb_true_iff; split|easy]; [apply Nat.ltb_lt, (somebody X ok)|]. apply all_spec. intros i ?%(entitled X ok). unfold not_above. simpl. lia.
Qed.
Theorem judge_sound X q A verdict c : sound X -> allowed X A -> judge X q A verdict c = true -> is_right verdict (holds X q A).
Proof.
  unfold holds. intros ok HA [_ H]%andb_prop. destruct (takes_apart X q); [|eauto using rule_sound].
  apply andb_prop in H as [V%allowedb_spec R]. apply (rule_sound _ _ _ _ _ (apart_sound X ok) V R).
Qed.
