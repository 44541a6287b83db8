(** Refutations: every branch is closed, and no step is left over. *)
Require Export Ratios Listed.

Section Tree.
  Variables (T : terms) (G : targets) (leaf : Type) (leaves : branch -> leaf -> option (list branch)).
  Notation n := (agents T).
  Notation m := (objects T).

  Definition take (b : branch) (s : step leaf) : option (list branch) :=
    match s with
    | Weigh y s openings cuts => weigh T G b y s openings cuts
    | Price prices bounds y s tops => if price T G b prices bounds y s tops then Some [] else None
    | RatioPrice prices bonus => if ratio_price T G b prices bonus then Some [] else None
    | Split k listed count => split T G b k listed count
    | UtilitySplit agent level => if (agent <? n)%nat then Some (split_utility T b agent level) else None
    | CountSplit k count => split_count T b k count
    | StageSplit => split_stages b
    | Leaf l => leaves b l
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

  (** The first branch, before the supplies tighten it. That takes a visit to every pair, which a proof of one step is spared. *)
  Definition root (levels : nat -> option Z) : branch :=
    let each := table m (everything T) in
    let reach side i := total_of (fun k => side 0 (worths G i k) * each k) (filled m (worths G i)) in
    Branch (fun k => Column (fun i => Z.max 0 (pinned T i k)) (fun i => if forbidden T i k then 0 else each k))
           (table n (fun i => match levels i with Some level => level | None => reach Z.min i end))
           (table n (reach Z.max)) (all_stages (to_beat G)) (supplies T).
  Definition refutes (levels : nat -> option Z) (steps : list (step leaf)) : bool :=
    let b := root levels in
    match steps with [Weigh y s None []] => closes_by_listed T G b y s | _ => false end
    || in_tree (length steps) (run steps (rebuilt T b (fun k => tightened T k (lows (columns b k)) (highs (columns b k))))).

  Variable wanted : allocation -> Prop.
  Hypothesis ok : sound_targets T G wanted.
  Hypothesis leaves_ok : forall b l rest A, leaves b l = Some rest -> solves T G wanted A b -> Exists (solvable T G wanted) rest.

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
    - eapply leaves_ok; eauto.
  Qed.

  Theorem refutation_leaves_no_solution levels steps A : refutes levels steps = true -> wanted A ->
    (∀ i < n, forall level, levels i = Some level -> level <= utility T G A i) -> ~ beaten (to_beat G) (utility T G A).
  Proof.
    intros R W L B. pose proof (wanted_allowed _ _ _ ok A W) as HA. assert (H : solves T G wanted A (root levels)).
    { assert (Each : ∀ i < n, ∀ k < m, 0 <= A i k <= everything T k) by eauto using allowed_nonneg, allowed_at_most.
      unfold root, table. split; [split; [easy|exact (proj1 (proj2 HA))]|]. split; [|split; [|easy]].
      - intros k Hk i Hi. specialize (Each i Hi k Hk). destruct HA as [F _]. destruct (F i Hi) as [O _]. specialize (O k Hk). simpl. cases; lia.
      - intros i Hi. at_index Hi. simpl. rewrite !total_filled by now intros k ->.
        split; [destruct (levels i); [auto|]|]; apply sum_le; intros k ?%Each; nia. }
    apply orb_prop in R as [R|R].
    - destruct steps as [|[y s [] []| | | | | | |] []]; try discriminate R. exact (listed_closes _ _ _ _ _ _ _ ok R H).
    - apply (run_closes _ _ R), (solves_rebuilt _ _ _ A _ _ H). intros k Hk. apply tightened_keeps; [easy..|]. now apply H.
  Qed.
End Tree.

Definition targets_for (T : terms) (w : nat -> sparse 0) (g : goal) (envy : list constraint) (sizes : bool) (exchangeable : nat -> nat -> bool) : targets :=
  Targets w g (match goal_total g with
               | Some (f, needed) => [total_row T f w needed]
               | None => []
               end ++ envy ++ quota_rows T sizes) [scored_cut T w (fun b s => scoring_of g s (stages b))] exchangeable.
Lemma targets_for_sound T (w : nat -> sparse 0) g envy sizes exchangeable (wanted : allocation -> Prop) :
  sound_goal (agents T) g -> (forall A, wanted A -> allowed T A) -> (forall A r, wanted A -> In r envy -> met T A r) ->
  (forall A a b, same_role T a b = true -> (∀ k < objects T, w a k = w b k) -> exchangeable a b = true -> wanted A -> wanted (swapped a b A)) ->
  sound_targets T (targets_for T w g envy sizes exchangeable) wanted.
Proof.
  intros Hg HA Envy Swap. split; auto.
  - intros A s r W B [I|[I|I]%in_app_or]%in_app_or; eauto using quota_rows_met.
    destruct (goal_total g) as [[f needed]|] eqn:E; [|easy]. destruct I as [<-|[]].
    exact (total_row_met _ _ _ _ _ (total_met _ _ Hg _ _ _ _ B E)).
  - intros A b s f c r W Box I B [<-|[]]. apply scored_met; auto. intros message sc. now apply (scoring_met _ _ Hg s).
  - intros A a b R S. apply Swap; [easy|]. unfold same_row in S. tests. intros. now apply Z.eqb_eq, S.
Qed.

(** No allowed allocation reaches the levels and beats the goal. *)
Definition none_allowed (T : terms) (sizes : bool) (w : nat -> sparse 0) (g : goal) (levels : nat -> option Z) (r : refutation) : bool :=
  refutes T (targets_for T w g [] sizes (fun _ _ => true)) unit (fun _ _ => None) levels r.
Lemma none_allowed_spec T sizes w g levels r A : none_allowed T sizes w g levels r = true -> sound_goal (agents T) g -> allowed T A ->
  let u i := dot (objects T) (w i) (A i) in (∀ i < agents T, forall level, levels i = Some level -> level <= u i) -> ~ beaten g u.
Proof.
  intros R Hg HA u L. refine (refutation_leaves_no_solution _ _ _ _ (allowed T) _ _ _ _ A R HA L); [|easy].
  apply targets_for_sound; try easy. auto using allowed_swapped.
Qed.

(** Likewise among those that obey more conditions. [own] takes the place of the goal's. *)
Definition none_obeying (T : terms) (sizes : bool) (w : nat -> sparse 0) (g : goal) (own : option side_condition) (more : list side_condition)
    (levels : nat -> option Z) (r : refutation) : bool :=
  let G := targets_for T w g [] sizes (fun _ _ => true) in
  refutes T (Targets w g (rows G) (match own with Some f => [f] | None => conditions G end ++ more)
                     (fun _ _ => match own, more with None, [] => true | _, _ => false end)) unit (fun _ _ => None) levels r.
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
