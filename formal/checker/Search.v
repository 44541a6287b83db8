(** That no allocation with the wanted properties beats a goal. *)
Require Export Implications AmongStable.
From Coq Require Import Qround.

Scheme Equality for objective.
Scheme Equality for property.
Definition same_question (q q' : question) : bool :=
  property_beq (asked q) (asked q') && (max_agents q =? max_agents q') && (max_objects q =? max_objects q')
  && eqb (break_even q) (break_even q') && eqb (normalise q) (normalise q').
Lemma among_questions q l : existsb (same_question q) l = true -> In q l.
Proof.
  intros (q' & I & H)%existsb_exists. unfold same_question in H. tests. apply internal_property_dec_bl in H. apply eqb_prop in H0, H1.
  apply Z.eqb_eq in H2, H3. destruct q, q'. simpl in *. now subst.
Qed.
Definition higher (a b : option Z) : option Z := match a, b with Some x, Some y => Some (Z.max x y) | None, _ => b | _, None => a end.

Section Search.
  Variables (X : setting) (wanted : list question).
  Notation n := (agents X).
  Notation m := (objects X).

  Definition asks (p : property) : bool := existsb (fun q => property_beq (asked q) p) wanted.
  (** Each level implies the next where everything is given out, but an equilibrium only among equal budgets. *)
  Definition no_envy : bool := asks EnvyFree || asks Ceei && equal_entitlements X && negb (has_chores X).
  Definition has_minmax : bool := (asks MinmaxShare || no_envy) && exhaustive X.
  Definition has_dues : bool := asks Proportional || has_minmax.
  Definition no_cycles : bool := existsb asks [Sequenceable; ParetoOptimal; FractionallyParetoOptimal; Ceei] && simple X.

  Definition share_levels (applies : bool) (bounds : nat -> share -> option (Q * Q)) (l : list share) : option (nat -> option Z) :=
    match l with
    | [] => Some (fun _ => None)
    | first :: _ => if applies && has_length n l then
        let level := table n (fun i => option_map (fun b => Qceiling (fst b)) (bounds i (nth i l first))) in
        if all n (fun i => if level i then true else false) then Some level else None else None
    end.

  Definition tested (steps : list (step objection)) : list question :=
    filter (fun q => existsb (fun s => match s with Leaf (Violation q' _) => same_question q' q | _ => false end) steps) wanted.
  Definition leaves (g : goal) (questions : list question) : branch -> objection -> option (list branch) :=
    let judged := judge X in let cycles := no_cycles in
    fun b leaf => let sure _ := table n (fun i => table m (fun k => lows (columns b k) i)) in
      match leaf with
      | Cycle d => if cycles && is_improving X (Shape (Z.of_nat n) 1 false) (sure tt) d then Some [] else None
      | Violation q c => let sure := sure tt in
          if existsb (same_question q) questions && all m (fun k => all n (fun i => highs (columns b k) i =? sure i k))
             && allowedb X sure && judged q sure false c then Some [] else None
      | Deductions l closes => if asks Stable then narrowed X g b l closes else None
      end.
  (** Merits tell agents apart, so there are no twins where stability is wanted. *)
  Definition interchangeable (questions : list question) (a b : nat) : bool :=
    negb (asks Stable) && forallb (fun q => negb (takes_apart X q) && (negb (is_optimum q) || Qeq_bool (unit_of X a) (unit_of X b))) questions.
  (** Twins are not proved to keep a property that takes copies apart. *)
  Definition is_covered (s : search) : bool :=
    negb (existsb (takes_apart X) (tested (tree s)) && existsb (fun s => match s with Split _ (_ :: _ :: _) _ => true | _ => false end) (tree s)).

  (** With side conditions, no two agents are twins. *)
  Definition check_search (g : goal) (known : list side_condition) (s : search) : bool :=
    let is_simple := simple X in let questions := tested (tree s) in
    match share_levels (asks MaxminShare) (maxmin_bounds X is_simple) (maxmin_shares s), share_levels has_minmax (minmax_bounds X is_simple) (minmax_shares s) with
    | Some low, Some high => negb (prioritised X) &&
      let due := if has_dues then let due := dues X in fun i => Some (due i) else fun _ => None in
      let G := targets_for X (row X) g (if no_envy then envy_rows X else []) (has_sizes X) (interchangeable questions) in
      refutes X (Targets (row X) g (rows G) (conditions G ++ known) (match known with [] => exchangeable G | _ => fun _ _ => false end))
              objection (leaves g questions) (fun i => higher (due i) (higher (low i) (high i))) (tree s)
    | _, _ => false
    end.

  Hypothesis ok : sound X.

  Section Wanted.
    Variable A : allocation.
    Hypotheses (HA : allowed X A) (H : holds_all X wanted A).
    Lemma asks_holds p : asks p = true -> exists q, asked q = p /\ holds X q A.
    Proof. intros (q & ? & ?%internal_property_dec_bl)%existsb_exists. eauto. Qed.
    Ltac as_asked E := let q := fresh "q" in let Asked := fresh in
      apply asks_holds in E as (q & Asked & E); unfold holds, has, takes_apart in E; rewrite Asked in E.

    Lemma no_envy_holds : no_envy = true -> envy_free X A.
    Proof. intros [E|E]%orb_prop; [now as_asked E|]. tests. apply asks_holds in E as (q & ? & ?). apply (equilibrium_is_envy_free X ok q); auto. lia. Qed.
    Lemma stable_holds : asks Stable = true -> stable X no_luck A.
    Proof. intros E. now as_asked E. Qed.
    Lemma minmax_holds : has_minmax = true -> minmax_share X A.
    Proof. intros [[E|E]%orb_prop ?]%andb_prop; [now as_asked E|auto using envy_free_has_minmax, no_envy_holds]. Qed.
    Lemma dues_hold : has_dues = true -> ∀ i < n, dues X i <= points X i (A i).
    Proof.
      intros E i Hi. rewrite <- due_le, <- worth_points by easy. revert i Hi. apply orb_prop in E as [E|E]; [now as_asked E|].
      apply minmax_is_proportional; auto using minmax_holds. now apply andb_prop in E.
    Qed.
    Lemma no_cycles_hold : no_cycles = true -> cycle_optimal X (Shape (Z.of_nat n) 1 false) A.
    Proof.
      intros [(p & I & E)%existsb_exists [S Goods%negb_true_iff]%andb_prop]%andb_prop. assert (One : one_of_each X = true) by (unfold single in S; lia).
      destruct I as [<-|[<-|[<-|[<-|[]]]]]; as_asked E; rewrite ?One in E;
        auto using sequence_leaves_no_deal, pareto_leaves_no_deal, fractional_whole, equilibrium_leaves_no_deal.
    Qed.

    Lemma share_levels_met applies bounds l levels : share_levels applies bounds l = Some levels ->
      (applies = true -> forall i s low high, (i < n)%nat -> bounds i s = Some (low, high) -> ~ (worth X i (A i) < unit_of X i * low)%Q) ->
      ∀ i < n, forall level, levels i = Some level -> level <= points X i (A i).
    Proof.
      unfold share_levels, table. destruct l; intros S Met i Hi level L; passed S; injection S as <-; [easy|]. tests.
      destruct (bounds i _) as [[low high]|] eqn:B; [|easy]. injection L as <-. apply (Met E), Qnot_lt_le in B; [|easy].
      rewrite worth_points, Qmult_le_l in B by auto using unit_positive. apply Qceiling_resp_le in B. now rewrite Qceiling_Z in B.
    Qed.
    Lemma maxmin_met : asks MaxminShare = true -> forall i s low high, (i < n)%nat -> maxmin_bounds X (simple X) i s = Some (low, high) ->
      ~ (worth X i (A i) < unit_of X i * low)%Q.
    Proof.
      intros E i s low high Hi [(cut & ? & L) _]%maxmin_bounds_sound ?; auto. as_asked E. apply (E i Hi). exists cut. split; [easy|]. intros j ?%L. lra.
    Qed.
    Lemma minmax_met : has_minmax = true -> forall i s low high, (i < n)%nat -> minmax_bounds X (simple X) i s = Some (low, high) ->
      ~ (worth X i (A i) < unit_of X i * low)%Q.
    Proof.
      intros E i s low high Hi [_ N]%minmax_bounds_sound ?; auto; [|now apply andb_prop in E]. destruct (minmax_holds E i Hi) as (cut & ? & L).
      apply N. exists cut. split; [easy|]. intros j ?%L. lra.
    Qed.
  End Wanted.

  Theorem search_sound g known s A : sound_goal n g -> check_search g known s = true -> allowed X A -> holds_all X wanted A ->
    (forall f, In f known -> obeys X A f) -> ~ beaten g (own_points X A).
  Proof.
    unfold check_search. intros Hg R HA H Known. destruct (share_levels (asks _)) as [low|] eqn:Low; [|easy]. destruct (share_levels has_minmax) as [high|] eqn:High; [|easy].
    apply andb_prop in R as [Plain%negb_true_iff R]. set (questions := tested _) in R.
    set (W A := allowed X A /\ holds_all X questions A /\ (no_envy = true -> envy_free X A) /\ (no_cycles = true -> cycle_optimal X (Shape (Z.of_nat n) 1 false) A)
                /\ (asks Stable = true -> stable X no_luck A)).
    refine (refutation_leaves_no_solution _ _ _ _ (fun B => W B /\ forall f, In f known -> obeys X B f) _ _ _ _ A R _ _).
    - enough (Plainly : sound_targets X (targets_for X (row X) g (if no_envy then envy_rows X else []) (has_sizes X) (interchangeable questions)) W).
      { split; [easy|now intros B [[]]|intros B stage r [? _]; now apply (rows_met _ _ _ Plainly)| |].
        - intros B b stage f c r [HB Obeys] Box I Beaten [F|F]%in_app_or; [now apply (conditions_met _ _ _ Plainly B b stage)|now apply Obeys].
        - intros B a b Role Rows E [HB _]. destruct known; [|easy]. split; [now apply (wanted_swapped _ _ _ Plainly)|easy]. }
      apply targets_for_sound; [easy|now intros B []| |].
      + intros B r (? & _ & ? & _). destruct no_envy; [auto using envy_rows_met|easy].
      + intros B a b Role Rows [Unranked%negb_true_iff I]%andb_prop (HB & Q & Envy & Cycles & _).
        pose proof (mirrors_swapped X a b B) as M. split; [now apply allowed_swapped|]. split; [|split; [|split; [|congruence]]].
        * intros q Iq. tests. pose proof (I q Iq) as [Whole%negb_true_iff U]%andb_prop.
          specialize (Q q Iq). unfold holds in *. rewrite Whole in *. revert Q. apply (twins_keep_properties X a b); auto; [intros; apply Qeq_bool_iff; lia|].
          intros Asked. apply filter_In in Iq as [Iq _]. enough (asks Stable = true) by congruence. apply existsb_exists. exists q. now rewrite Asked.
        * intros E%Envy. now apply (envy_twin X a b ok Role Rows _ _ M NoObject).
        * intros E%Cycles. now apply (deals_twin X a b ok Role Rows _ _ M).
    - unfold leaves, table. intros b leaf rest B C Solves. pose proof Solves as ([[(HB & Q & _ & Cycles & Unblocked) _] _] & Box & _).
      destruct leaf as [q c|d|l closes]; passed C; [exfalso; clear C; rename E into C..|apply (narrowed_keeps X g _ _ _ _ _ _ B C); auto].
      + apply andb_prop in C as [[[I%among_questions Settled]%andb_prop V%allowedb_spec]%andb_prop J]. apply (judge_sound X _ _ _ _ ok V J).
        apply (holds_ext X q B); auto. intros i Hi k Hk. tests. specialize (Settled k Hk). tests. specialize (Settled i Hi). specialize (Box k Hk i Hi). lia.
      + apply andb_prop in C as [C I%(is_improving_sound X ok _ _ B)]; [|intros i Hi k Hk; split; [eauto using allowed_nonneg|now apply Box]].
        apply (Cycles C _ I). apply improving_spec in I as [F _]; [|easy]. eapply after_allowed; eauto. unfold no_cycles, simple in C. lia.
    - split; [|easy]. split; [easy|]. split; [intros q [? _]%filter_In; auto|]. auto using no_envy_holds, no_cycles_hold, stable_holds.
    - intros i Hi level. pose proof (share_levels_met A _ _ _ _ Low (maxmin_met A H) i Hi) as L. pose proof (share_levels_met A _ _ _ _ High (minmax_met A HA H) i Hi) as U.
      pose proof (fun E => dues_hold A HA H E i Hi) as D. change (utility _ _ A i) with (points X i (A i)).
      destruct has_dues, (low i), (high i); cbn [higher]; intros [= <-]; auto using Z.max_lub.
  Qed.
End Search.
