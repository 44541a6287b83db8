(** Goals in order: each is proved among the allocations that meet the requirements and tie by the earlier goals. *)
Require Export Optima Clash.

Section Tie.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).

  (** What an allocation obeys if it is exactly as good as this one. *)
  Definition tie_of (o : objective) (normalise : bool) (A : allocation) : side_condition :=
    let u := own_points X A in
    match units_for X normalise, o with
    | Some units, Utilitarian => let f := wholes (scale n units) in linear_cut (fun i => let own := row X i in fun k => f i * own k) (dot n f u)
    | Some units, Leximin => scored_cut X (row X) (fun _ => list_tie n n (even_factors X units) u)
    | Some units, Nash => scored_cut X (row X) (fun _ => product_tie n (entitlement X) (needed_units X units u) u 0)
    | None, _ => fun _ _ => None
    end.

  Lemma tie_obeyed o normalise A A' : sound X -> allowed X A' ->
    ~ beats X o normalise 0 n A' A -> ~ beats X o normalise 0 n A A' -> obeys X A' (tie_of o normalise A).
  Proof.
    intros ok HA Up Down. unfold tie_of. destruct units_for as [units|] eqn:U; [|easy]. apply (units_for_spec X ok) in U as [Positive S].
    assert (∀ i < n, (0 < units i)%Q /\ 0 < entitlement X i) by auto using entitled. destruct o.
    - intros b c r Box. apply scored_met; auto. intros s sc. now apply (nash_tie_earned X units _ (own_points X A') _ _ _ _ H (S A) (S A')).
    - intros b c r Box. apply scored_met; auto. intros s sc. now apply (leximin_tie_earned X units _ n (le_n _) H (own_points X A') _ _ _ _ (S A) (S A')).
    - apply linear_obeyed. set (f := wholes _). rewrite (sum_ext n _ (fun i => f i * own_points X A' i)).
      + apply Z.nlt_ge. intros L. apply Down, (sum_goal_spec X units _ 0 _ _ _ (S A') (S A)). apply Z.leb_le. fold f. unfold dot in *.
        unfold Qdiv. rewrite Qmult_0_l. change (Qround.Qfloor 0) with 0. lia.
      + intros. unfold own_points, table, points, dot. rewrite <- sum_scale. apply sum_ext. lia.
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

  Definition is_even (a : aim) : bool := match a with Even => true | _ => false end.
  Definition goal_for (X : setting) (a : aim) : allocation -> Q -> nat -> option goal := goal_of X (fst (measure a)) (snd (measure a)).
  Definition is_aim (a : aim) : bool := if goal_for (prepare (valued P a)) a (fun _ _ => 0) 0 0 then true else false.

  (** [X] is the problem with the aim's values. *)
  Definition tie_by (X : setting) (a : aim) (A : allocation) : side_condition :=
    if is_even a then even_cut P (squares P A) else tie_of X (fst (measure a)) (snd (measure a)) A.
  Definition check_aim (X : setting) (a : aim) (A : allocation) (known : list side_condition) (b : optimum refutation) : bool :=
    match goal_for X a A (margin b) (places b) with
    | Some g => if is_even a
                then (Qnum (margin b) =? 0) && none_obeying P (has_sizes P) (row X) no_goal (Some (even_cut P (squares P A - 1))) known (fun _ => None) (its_proof b)
                else none_obeying P (has_sizes P) (row X) g None known (fun _ => None) (its_proof b)
    | None => false
    end.
  (** [known] follow from the requirements and the earlier aims. *)
  Fixpoint check_in_order (A : allocation) (known : list side_condition) (aims : list aim) (optima : list (option (optimum refutation))) : bool :=
    match aims, optima with
    | [], [] => true
    | a :: later, bound :: others => let X := prepare (valued P a) in
        match bound with Some b => check_aim X a A known b | None => true end
        && (has_length 0 later && has_length 0 others || check_in_order A (known ++ [tie_by X a A]) later others)
    | _, _ => false
    end.
  Fixpoint claims_in_order (A : allocation) (required : list requirement) (earlier aims : list aim) (optima : list (option (optimum refutation))) : list claim :=
    match aims, optima with
    | a :: later, bound :: others =>
        match bound with Some b => UnbeatenInOrder A required earlier a (margin b) (if (places b =? 0)%nat then n else places b) | None => Unknown end
        :: claims_in_order A required (earlier ++ [a]) later others
    | _, _ => []
    end.

  (** The first aim by which the two do not tie prefers the first of them. *)
  Fixpoint is_better (aims : list aim) (A' A : allocation) : bool :=
    match aims with
    | [] => false
    | a :: later => let X := prepare (valued P a) in
        match goal_for X a A 0 0, goal_for X a A' 0 0 with
        | Some g, Some g' => negb (is_even a) && (beaten_by g (own_points X A') || negb (beaten_by g' (own_points X A)) && is_better later A' A)
        | _, _ => false
        end
    end.

  Hypothesis ok : well_formed P = true.
  Let valued_sound a : sound (prepare (valued P a)) := prepare_sound (valued P a) ok.

  Lemma tie_by_obeyed a A A' : allowed P A' -> tied P A' A a -> obeys P A' (tie_by (prepare (valued P a)) a A).
  Proof.
    intros HA [Up Down]. destruct a; try exact (tie_obeyed (prepare (valued P _)) _ _ A A' (valued_sound _) HA Up Down).
    apply even_obeyed. simpl in Down. lia.
  Qed.
  Lemma check_aim_sound a A known b A' : check_aim (prepare (valued P a)) a A known b = true -> allowed P A' -> (forall f, In f known -> obeys P A' f) ->
    ~ better_by P a (margin b) (if (places b =? 0)%nat then n else places b) A' A.
  Proof.
    unfold check_aim, goal_for. destruct goal_of as [g|] eqn:G; [|easy]. apply (goal_of_spec _ (valued_sound a)) in G as [Hg G]. intros R HA Known B.
    destruct (is_even a) eqn:E.
    - destruct a; try easy. apply andb_prop in R as [_ R]. apply (none_obeying_spec _ _ _ _ _ _ _ _ A' R (no_goal_sound _) HA); [|easy|apply no_goal_beaten].
      intros f [[= <-]|]; [apply even_obeyed; simpl in B; lia|auto].
    - apply (none_obeying_spec _ _ _ _ _ _ _ _ A' R Hg HA); [intros f [|]; [easy|auto]|easy|]. apply G. now destruct a.
  Qed.
  Lemma in_order_sound A required aims : forall earlier known optima, check_in_order A known aims optima = true ->
    (forall A' f, allowed P A' -> Forall (fulfils P A') required -> Forall (tied P A' A) earlier -> In f known -> obeys P A' f) ->
    length aims = length optima /\ Forall (is_true_of P) (claims_in_order A required earlier aims optima).
  Proof.
    induction aims as [|a later IH]; intros earlier known [|bound others] H Known; try discriminate; [now split; [|constructor]|]. cbn [check_in_order] in H. apply andb_prop in H as [First Rest].
    enough (length later = length others /\ Forall (is_true_of P) (claims_in_order A required (earlier ++ [a]) later others)) as [? ?].
    { split; [simpl; lia|]. constructor; [|easy]. destruct bound; [|easy]. intros A' ? ? ?. apply (check_aim_sound _ _ _ _ _ First); eauto. }
    apply orb_prop in Rest as [|Rest]; [destruct later, others; try discriminate; split; constructor|]. apply (IH _ _ _ Rest).
    intros A' f ? ? [? Tied]%Forall_app [|[<-|[]]]%in_app_or; [eauto|]. apply tie_by_obeyed; [easy|now inversion Tied].
  Qed.

  Definition exactly (l : list refutation) : list (option (optimum refutation)) := map (fun r => Some (Optimum _ 0 0 r)) l.
  Lemma best_sound A aims l : check_in_order A [] aims (exactly l) = true -> best_in_order P aims A.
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
