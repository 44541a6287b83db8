(** Refutations: every branch is closed, and no step is left over. *)
Require Export Ratios.

Section Tree.
  Variables (T : terms) (G : targets) (leaf : Type) (closes : branch -> leaf -> bool).
  Notation n := (agents T).
  Notation m := (objects T).

  Definition take (b : branch) (s : step leaf) : option (list branch) :=
    match s with
    | Weigh multipliers s openings cuts => weigh T G b multipliers s openings cuts
    | Price prices bounds multipliers s tops => if price T G b prices bounds multipliers s tops then Some [] else None
    | RatioPrice prices bonus => if ratio_price T G b prices bonus then Some [] else None
    | Split k listed count => split T G b k listed count
    | UtilitySplit agent level => if (agent <? n)%nat then Some (split_utility T b agent level) else None
    | CountSplit k count => split_count T b k count
    | StageSplit => split_stages b
    | Leaf l => if closes b l then Some [] else None
    end.
  (** Like [at_agent], for a step that fails with so many steps after it, and for a whole refutation. *)
  Definition at_step (s : step leaf) (later : nat) (outcome : bool) : bool := outcome.
  Definition in_tree (steps : nat) (outcome : bool) : bool := outcome.
  Fixpoint run (steps : list (step leaf)) (stack : list branch) : bool :=
    match steps, stack with
    | [], [] => true
    | s :: later, b :: waiting => match take b s with Some rest => run later (rest ++ waiting) | None => at_step s (length later) false end
    | _, _ => false
    end.

  Definition roots (levels : nat -> option Z) : list branch :=
    let each := table m (everything T) in
    let reach side i := dot m (fun k => side 0 (worths G i k)) each in
    rebuilt T (Branch (fun _ => Column (fun _ => 0) (fun _ => 0))
                      (table n (fun i => match levels i with Some level => level | None => reach Z.min i end))
                      (table n (reach Z.max)) (all_stages (to_beat G)) (supplies T))
              (fun k => tightened T k (fun i => Z.max 0 (pinned T i k)) (fun i => if forbidden T i k then 0 else each k)).
  Definition refutes (levels : nat -> option Z) (steps : list (step leaf)) : bool := in_tree (length steps) (run steps (roots levels)).

  Variable wanted : allocation -> Prop.
  Hypothesis ok : sound_targets T G wanted.
  Hypothesis leaves_ok : forall b l A, closes b l = true -> in_box T b A -> ~ wanted A.

  Lemma run_closes steps : forall stack, run steps stack = true -> ~ Exists (solvable T G wanted) stack.
  Proof.
    induction steps as [|s later IH]; intros [|b waiting] R E; try easy. simpl in R.
    destruct (take b s) as [rest|] eqn:S; [|easy]. apply (IH _ R), Exists_app.
    apply Exists_cons in E as [[A H]|]; [left|now right]. destruct s; simpl in S; passed S.
    - eapply weigh_keeps; eauto.
    - now apply (price_closes _ _ _ ok A) in E.
    - now apply (ratio_price_closes _ _ _ ok A) in E.
    - eapply split_keeps; eauto.
    - injection S as <-. eapply split_utility_keeps; eauto.
    - eapply split_count_keeps; eauto.
    - eapply split_stages_keeps; eauto.
    - destruct (leaves_ok _ _ A E); apply H.
  Qed.

  Theorem refutation_leaves_no_solution levels steps A : refutes levels steps = true -> wanted A ->
    (∀ i < n, forall level, levels i = Some level -> level <= utility T G A i) -> ~ beaten (to_beat G) (utility T G A).
  Proof.
    intros R W L B. apply (run_closes _ _ R). unfold roots, table. pose proof (wanted_allowed _ _ _ ok A W) as HA.
    assert (Each : ∀ i < n, ∀ k < m, 0 <= A i k <= everything T k) by eauto using allowed_nonneg, allowed_at_most.
    edestruct (rebuilt_keeps T) as (cs & -> & Box).
    { intros k Hk. apply (tightened_keeps T A); auto. intros i Hi. specialize (Each i Hi k Hk).
      destruct HA as [F _]. destruct (F i Hi) as [O _]. specialize (O k Hk). cases; lia. }
    left. exists A. split; [split; [easy|exact (proj1 (proj2 HA))]|]. do 2 (split; try easy). intros i Hi. at_index Hi. simpl.
    split; [destruct (levels i); [auto|]|]; apply sum_le; intros k ?%Each; nia.
  Qed.
End Tree.

Definition targets_for (T : terms) (w : nat -> nat -> Z) (g : goal) (envy : list constraint) (sizes : bool) (exchangeable : nat -> nat -> bool) : targets :=
  Targets w g (match goal_total g with
               | Some (f, needed) => [Constraint (fun _ => true) (fun i k => f i * w i k) (Range needed None) (fun _ => true)]
               | None => []
               end ++ envy ++ quota_rows T sizes) [scored_cut T w (fun b s => scoring_of g s (stages b))] exchangeable.
Lemma targets_for_sound T w g envy sizes exchangeable (wanted : allocation -> Prop) :
  sound_goal (agents T) g -> (forall A, wanted A -> allowed T A) -> (forall A r, wanted A -> In r envy -> met T A r) ->
  (forall A a b, same_role T a b = true -> (∀ k < objects T, w a k = w b k) -> exchangeable a b = true -> wanted A -> wanted (swapped a b A)) ->
  sound_targets T (targets_for T w g envy sizes exchangeable) wanted.
Proof.
  intros Hg HA Envy Swap. split; auto.
  - intros A s r W B [I|[I|I]%in_app_or]%in_app_or; eauto using quota_rows_met.
    destruct (goal_total g) as [[f needed]|] eqn:E; [|easy]. destruct I as [<-|[]]. intros _.
    pose proof (total_met _ _ Hg _ _ _ _ B E) as N. apply andb_true_iff. split; [|easy]. apply Z.leb_le. apply (Z.le_trans _ _ _ N).
    apply sum_le. intros. unfold utility, dot. simpl. rewrite <- sum_scale. apply sum_le. lia.
  - intros A b s f c r W Box I B [<-|[]]. apply scored_met; auto. intros message sc. now apply (scoring_met _ _ Hg s).
  - intros A a b R S. apply Swap; [easy|]. unfold same_row in S. tests. intros. now apply Z.eqb_eq, S.
Qed.

(** No allowed allocation reaches the levels and beats the goal. *)
Definition none_allowed (T : terms) (sizes : bool) (w : nat -> nat -> Z) (g : goal) (levels : nat -> option Z) (r : refutation) : bool :=
  refutes T (targets_for T w g [] sizes (fun _ _ => true)) unit (fun _ _ => false) levels r.
Lemma none_allowed_spec T sizes w g levels r A : none_allowed T sizes w g levels r = true -> sound_goal (agents T) g -> allowed T A ->
  let u i := dot (objects T) (w i) (A i) in (∀ i < agents T, forall level, levels i = Some level -> level <= u i) -> ~ beaten g u.
Proof.
  intros R Hg HA u L. refine (refutation_leaves_no_solution _ _ _ _ (allowed T) _ _ _ _ A R HA L); [|easy].
  apply targets_for_sound; try easy. auto using allowed_swapped.
Qed.

(** Likewise among those that obey more conditions. [own] takes the place of the goal's. *)
Definition none_obeying (T : terms) (sizes : bool) (w : nat -> nat -> Z) (g : goal) (own : option side_condition) (more : list side_condition)
    (levels : nat -> option Z) (r : refutation) : bool :=
  let G := targets_for T w g [] sizes (fun _ _ => true) in
  refutes T (Targets w g (rows G) (match own with Some f => [f] | None => conditions G end ++ more)
                     (fun _ _ => match own, more with None, [] => true | _, _ => false end)) unit (fun _ _ => false) levels r.
Lemma none_obeying_spec T sizes w g own more levels r A : none_obeying T sizes w g own more levels r = true -> sound_goal (agents T) g ->
  allowed T A -> (forall f, own = Some f \/ In f more -> obeys T A f) ->
  let u i := dot (objects T) (w i) (A i) in (∀ i < agents T, forall level, levels i = Some level -> level <= u i) -> ~ beaten g u.
Proof.
  intros R Hg HA O u L. set (W A := allowed T A /\ forall f, own = Some f \/ In f more -> obeys T A f).
  refine (refutation_leaves_no_solution _ _ _ _ W _ _ _ _ A R (conj HA O) L); [|easy].
  assert (ok : sound_targets T (targets_for T w g [] sizes (fun _ _ => true)) (allowed T)) by (apply targets_for_sound; try easy; auto using allowed_swapped).
  split; [easy|now intros B []|intros B s row [? _]; now apply (rows_met _ _ _ ok)| |].
  - intros B b s f c row [HB Obeys] Box I Beaten [F|F]%in_app_or; [destruct own|apply Obeys; auto].
    + destruct F as [->|[]]. apply Obeys; auto.
    + now apply (conditions_met _ _ _ ok B b s).
  - intros B a b Role _ E [HB _]. simpl in E. destruct own, more; try easy. split; [now apply allowed_swapped|now intros f []].
Qed.
