(** Goals in order: each is proved among the allocations that meet the requirements and tie by the earlier goals. *)
Require Export Penalised Clash.

Section Tie.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).

  (** What an allocation obeys if it is exactly as good as this one. *)
  Definition tie_scoring (o : objective) (normalise : bool) (A : allocation) : scores -> option scoring :=
    let u := own_points X A in
    match units_for X normalise, o with
    | Some units, Leximin => list_tie n n (even_factors X units) u
    | Some units, Nash => product_tie n (entitlement X) (needed_units X units u) u 0
    | _, _ => fun _ => None
    end.
  Definition tie_of (o : objective) (normalise : bool) (A : allocation) : side_condition :=
    match units_for X normalise, o with
    | Some units, Utilitarian => let f := wholes (scale n units) in
        linear_cut (fun i => let own := row X i in fun k => f i * own k) (dot n f (own_points X A))
    | Some _, _ => let tie := tie_scoring o normalise A in scored_cut X (row X) (fun _ => tie)
    | None, _ => fun _ _ => None
    end.
  (** The same as a goal, which such an allocation meets. *)
  Definition tie_goal (tie : scores -> option scoring) : goal :=
    Goal (fun _ u => forall s sc, tie s = Some sc -> earns n sc u) [0] (fun _ => 0) (fun _ => true) None (fun _ _ => false) (fun low _ => low) (fun s _ => tie s)
         (fun _ _ => None).
  Lemma tie_goal_sound tie : sound_goal n (tie_goal tie).
  Proof. split; simpl; try easy; [firstorder|eauto]. Qed.

  Lemma tie_earned o normalise A A' s sc : sound X -> ~ beats X o normalise 0 n A' A -> ~ beats X o normalise 0 n A A' ->
    tie_scoring o normalise A s = Some sc -> earns n sc (own_points X A').
  Proof.
    intros ok Up Down. unfold tie_scoring. destruct units_for as [units|] eqn:U; [|easy]. apply (units_for_spec X ok) in U as [Positive S].
    assert (∀ i < n, (0 < units i)%Q /\ 0 < entitlement X i) by auto using entitled. destruct o; [| |easy].
    - now apply (nash_tie_earned X units _ (own_points X A') _ _ _ _ H (S A) (S A')).
    - now apply (leximin_tie_earned X units _ n (le_n _) H (own_points X A') _ _ _ _ (S A) (S A')).
  Qed.
  Lemma tie_obeyed o normalise A A' : sound X -> allowed X A' ->
    ~ beats X o normalise 0 n A' A -> ~ beats X o normalise 0 n A A' -> obeys X A' (tie_of o normalise A).
  Proof.
    intros ok HA Up Down. unfold tie_of. destruct units_for as [units|] eqn:U; [|easy]. apply (units_for_spec X ok) in U as [Positive S].
    assert (∀ i < n, (0 < units i)%Q /\ 0 < entitlement X i) by auto using entitled. destruct o.
    1, 2: intros b c r Box; apply scored_met; auto; intros s sc; now apply (tie_earned _ _ A A').
    apply linear_obeyed. set (f := wholes _). rewrite (sum_ext n _ (fun i => f i * own_points X A' i)).
    - apply Z.nlt_ge. intros L. apply Down, (sum_goal_spec X units _ 0 _ _ _ (S A') (S A)). apply Z.leb_le. fold f. unfold dot in *.
      unfold Qdiv. rewrite Qmult_0_l. change (Qround.Qfloor 0) with 0. lia.
    - intros. unfold own_points, table, points, dot. rewrite <- sum_scale. apply sum_ext. lia.
  Qed.

  Lemma goal_decides o normalise A A' g : sound X -> goal_of X o normalise A 0 0 = Some g ->
    beaten_by g (own_points X A') = true <-> beats X o normalise 0 n A' A.
  Proof.
    intros ok [Hg G]%goal_of_spec; [|easy]. split; [apply G|]. intros (s & _ & B)%G. now apply (beaten_above _ _ Hg _ _ _ B).
  Qed.
End Tie.

Section InOrder.
  Variable P : problem.
  Notation n := (agents P).

  Definition goal_for (X : setting) (a : aim) : allocation -> Q -> nat -> option goal := goal_of X (fst (measure a)) (snd (measure a)).
  Definition is_aim (a : aim) : bool := if goal_for (prepare (valued P a)) a (fun _ _ => 0) 0 0 then true else false.

  (** [X] is the problem with the aim's values. *)
  Definition tie_by (X : setting) (a : aim) (A : allocation) : side_condition :=
    if is_penalised a then reaching X a A None else tie_of X (fst (measure a)) (snd (measure a)) A.
  Definition check_aim (X : setting) (a : aim) (A : allocation) (known : list side_condition) (b : optimum refutation) : bool :=
    match goal_for X a A (margin b) (places b) with
    | Some g => if is_penalised a
                then none_obeying P (has_sizes P) (row X) no_goal (Some (reaching X a A (Some (margin b)))) known (fun _ => None) (its_proof b)
                else none_obeying P (has_sizes P) (row X) g None known (fun _ => None) (its_proof b)
    | None => false
    end.
  (** In the utilities of an earlier aim [e], among its ties. The aim's own total is one more row. *)
  Definition check_within (X : setting) (e a : aim) (A : allocation) (b : optimum refutation) : bool :=
    match option_map goal_total (goal_for X a A (margin b) (places b)) with
    | Some (Some (f, needed)) => let Y := prepare (valued P e) in
        let total := total_row P f (row X) needed in
        negb (is_penalised a) && refutes P (targets_for P (row Y) (tie_goal Y (tie_scoring Y (fst (measure e)) (snd (measure e)) A)) [total] (has_sizes P) (fun _ _ => false))
                                    unit (fun _ _ => None) (fun _ => None) (its_proof b)
    | _ => false
    end.
  (** [known] follow from the requirements and the earlier aims. *)
  Fixpoint check_in_order (A : allocation) (known : list side_condition) (earlier aims : list aim) (optima : list bound_in_order) : bool :=
    match aims, optima with
    | [], [] => true
    | a :: later, bound :: others => let X := prepare (valued P a) in
        match bound with
        | Some (O, b) => check_aim X a A known b
        | Some (S place, b) => match nth_error earlier place with Some e => check_within X e a A b | None => false end
        | None => true
        end
        && (has_length 0 later && has_length 0 others || check_in_order A (known ++ [tie_by X a A]) (earlier ++ [a]) later others)
    | _, _ => false
    end.
  Fixpoint claims_in_order (A : allocation) (required : list requirement) (earlier aims : list aim) (optima : list bound_in_order) : list claim :=
    match aims, optima with
    | a :: later, bound :: others =>
        match bound with Some (_, b) => UnbeatenInOrder A required earlier a (margin b) (if (places b =? 0)%nat then n else places b) | None => Unknown end
        :: claims_in_order A required (earlier ++ [a]) later others
    | _, _ => []
    end.

  (** The first aim by which the two do not tie prefers the first of them. *)
  Fixpoint is_better (aims : list aim) (A' A : allocation) : bool :=
    match aims with
    | [] => false
    | a :: later => let X := prepare (valued P a) in
        match goal_for X a A 0 0, goal_for X a A' 0 0 with
        | Some g, Some g' => negb (is_penalised a) && (beaten_by g (own_points X A') || negb (beaten_by g' (own_points X A)) && is_better later A' A)
        | _, _ => false
        end
    end.

  Hypothesis ok : well_formed P = true.
  Let valued_sound a : sound (prepare (valued P a)) := prepare_sound (valued P a) ok.

  Lemma tie_by_obeyed a A A' : allowed P A' -> tied P A' A a -> obeys P A' (tie_by (prepare (valued P a)) a A).
  Proof.
    intros HA Tied. pose proof (tied_reaches P a A A' ok HA Tied) as Reached. destruct Tied as [Up Down].
    destruct a; try exact (tie_obeyed (prepare (valued P _)) _ _ A A' (valued_sound _) HA Up Down); exact Reached.
  Qed.
  Lemma check_aim_sound a A known b A' : check_aim (prepare (valued P a)) a A known b = true -> allowed P A' -> (forall f, In f known -> obeys P A' f) ->
    ~ better_by P a (margin b) (if (places b =? 0)%nat then n else places b) A' A.
  Proof.
    unfold check_aim, goal_for. destruct goal_of as [g|] eqn:G; [|easy]. apply (goal_of_spec _ (valued_sound a)) in G as [Hg G]. intros R HA Known B.
    destruct (is_penalised a) eqn:E.
    - apply (none_obeying_spec _ _ _ _ _ _ _ _ A' R (no_goal_sound _) HA); [|easy|apply no_goal_beaten].
      intros f [[= <-]|]; [exact (better_reaches P a A A' ok HA _ _ B)|auto].
    - apply (none_obeying_spec _ _ _ _ _ _ _ _ A' R Hg HA); [intros f [|]; [easy|auto]|easy|]. apply G. now destruct a.
  Qed.
  Lemma check_within_sound e a A b A' : check_within (prepare (valued P a)) e a A b = true -> allowed P A' -> tied P A' A e ->
    ~ better_by P a (margin b) (if (places b =? 0)%nat then n else places b) A' A.
  Proof.
    unfold check_within, goal_for. destruct goal_of as [g|] eqn:G; [|easy]. apply (goal_of_spec _ (valued_sound a)) in G as [Hg G].
    cbn [option_map]. destruct (goal_total g) as [[f needed]|] eqn:Total; [|easy]. intros [E R]%andb_prop HA [Up Down] B.
    assert (beaten g (own_points (prepare (valued P a)) A')) as (s & _ & N) by (apply G; now destruct a).
    refine (refutation_leaves_no_solution _ _ _ _ (fun B => B = A') _ _ _ _ A' R eq_refl _ _); [|easy..|].
    - apply targets_for_sound; [apply (tie_goal_sound (prepare (valued P e)))|now intros ? ->| |easy].
      intros ? r -> [<-|[]]. exact (total_row_met P _ _ _ _ (total_met _ _ Hg _ _ _ _ N Total)).
    - exists 0. split; [now left|]. intros message sc. destruct e; try exact (tie_earned _ _ _ A A' _ _ (valued_sound _) Up Down); easy.
  Qed.
  Lemma in_order_sound A required aims : forall earlier known optima, check_in_order A known earlier aims optima = true ->
    (forall A' f, allowed P A' -> Forall (fulfils P A') required -> Forall (tied P A' A) earlier -> In f known -> obeys P A' f) ->
    length aims = length optima /\ Forall (is_true_of P) (claims_in_order A required earlier aims optima).
  Proof.
    induction aims as [|a later IH]; intros earlier known [|bound others] H Known; try discriminate; [now split; [|constructor]|]. cbn [check_in_order] in H. apply andb_prop in H as [First Rest].
    enough (length later = length others /\ Forall (is_true_of P) (claims_in_order A required (earlier ++ [a]) later others)) as [? ?].
    { split; [simpl; lia|]. constructor; [|easy]. destruct bound as [[[|place] b]|]; [| |easy]; intros A' ? ? Tied.
      - apply (check_aim_sound _ _ _ _ _ First); eauto.
      - destruct nth_error as [e|] eqn:I; [|easy]. apply (check_within_sound _ _ _ _ _ First); [easy|]. apply (proj1 (Forall_forall _ _) Tied), (nth_error_In _ _ I). }
    apply orb_prop in Rest as [|Rest]; [destruct later, others; try discriminate; split; constructor|]. apply (IH _ _ _ Rest).
    intros A' f ? ? [? Tied]%Forall_app [|[<-|[]]]%in_app_or; [eauto|]. apply tie_by_obeyed; [easy|now inversion Tied].
  Qed.

  Definition exactly (l : list refutation) : list bound_in_order := map (fun r => Some (O, Optimum _ 0 0 r)) l.
  Lemma best_sound A aims l : check_in_order A [] [] aims (exactly l) = true -> best_in_order P aims A.
  Proof.
    intros [L H]%(in_order_sound A [] aims []); [|easy]. intros earlier a later -> A' HA Tied.
    enough (forall before, Forall (is_true_of P) (claims_in_order A [] before (earlier ++ a :: later) (exactly l)) ->
              is_true_of P (UnbeatenInOrder A [] (before ++ earlier) a 0 n)) as C by now apply (C [] H).
    clear H Tied. revert l L. induction earlier as [|first earlier IH]; intros [|r l] L before H; try easy; inversion H; subst.
    - now rewrite app_nil_r.
    - change (first :: earlier) with ([first] ++ earlier). rewrite app_assoc. apply (IH l); [simpl in L; lia|easy].
  Qed.
  Lemma is_better_sound A' A aims : allowed P A' -> is_better aims A' A = true -> ~ best_in_order P aims A.
  Proof.
    intros HA H Best. enough (exists earlier a later, aims = earlier ++ a :: later /\ Forall (tied P A' A) earlier /\ better_by P a 0 n A' A)
      as (earlier & a & later & E & Tied & B) by exact (Best _ _ _ E _ HA Tied B).
    clear Best. induction aims as [|a later IH]; [easy|]. cbn [is_better] in H. unfold goal_for in H.
    destruct (goal_of _ _ _ A _ _) as [g|] eqn:G; [|easy]. destruct (goal_of _ _ _ A' _ _) as [g'|] eqn:G'; [|easy].
    apply (goal_decides _ _ _ _ A' _ (valued_sound a)) in G. apply (goal_decides _ _ _ _ A _ (valued_sound a)) in G'. apply andb_prop in H as [E H].
    destruct (beaten_by g _).
    - exists [], a, later. repeat split; auto. destruct a; try easy; now apply G.
    - apply andb_prop in H as [Same%negb_true_iff (earlier & b & rest & -> & ? & ?)%IH]. rewrite Same in G'.
      exists (a :: earlier), b, rest. repeat split; auto. constructor; [|easy]. destruct a; try easy; (split; [now intros ?%G|now intros ?%G']).
  Qed.
End InOrder.
