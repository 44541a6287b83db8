(** Goals in order, among the allocations that have the wanted properties. Every proof is in the problem's own utilities. *)
Require Export Search InOrder.

Section AmongWanted.
  Variables (X : setting) (wanted : list question) (A : allocation).
  Notation n := (agents X).

  (** What an allocation obeys if it is better by an aim that is no objective. *)
  Definition beating (a : aim) (b : optimum search) : option side_condition :=
    let Y := prepare (valued X a) in
    match option_map goal_total (goal_for Y a A (margin b) (places b)) with
    | Some (Some (f, needed)) =>
        if is_penalised a then Some (reaching Y a A (Some (margin b)))
        else Some (linear_cut (fun i k => f i * row Y i k) needed)
    | _ => None
    end.
  (** The tie by the earlier objective with this number, or no goal for 0. *)
  Definition within (earlier : list aim) (number : nat) : option goal :=
    match number with
    | O => Some no_goal
    | S place => match nth_error earlier place with Some (Objective o normalise _) => Some (tie_goal X (tie_scoring X o normalise A)) | _ => None end
    end.
  Definition check_wanted (known : list side_condition) (earlier : list aim) (a : aim) (number : nat) (b : optimum search) : bool :=
    match a with
    | Objective o normalise _ =>
        match number, goal_of X o normalise A (margin b) (places b) with O, Some g => check_search X wanted g known (its_proof b) | _, _ => false end
    | _ => match within earlier number, beating a b with Some g, Some f => check_search X wanted g (known ++ [f]) (its_proof b) | _, _ => false end
    end.
  Fixpoint wanted_claims (required : list requirement) (known : list side_condition) (earlier aims : list aim)
      (optima : list (option (nat * optimum search))) : option (list claim) :=
    match aims, optima with
    | [], [] => Some []
    | a :: later, bound :: others =>
        let rest := wanted_claims required (known ++ [tie_by (prepare (valued X a)) a A]) (earlier ++ [a]) later others in
        match bound with
        | None => option_map (cons Unknown) rest
        | Some (number, b) =>
            if negb (is_covered X wanted (its_proof b)) then option_map (cons NotCovered) rest
            else if check_wanted known earlier a number b
            then option_map (cons (UnbeatenAmongWanted A wanted required earlier a (margin b) (places_for X (places b)))) rest
            else None
        end
    | _, _ => None
    end.

  Hypothesis ok : sound X.
  (** With no priorities, an objective is about everybody. *)
  Definition is_for_all (a : aim) : Prop := match a with Objective _ _ among => among = fun _ => true | _ => True end.

  Lemma beating_obeyed a b f A' : allowed X A' -> beating a b = Some f -> better_by X a (margin b) (places_for X (places b)) A' A -> obeys X A' f.
  Proof.
    intros HA. unfold beating, goal_for. destruct goal_of as [g|] eqn:G; [|easy].
    apply (goal_of_spec _ (prepare_sound (valued X a) (proj1 ok))) in G as [Hg G]. cbn [option_map].
    destruct (goal_total g) as [[factor needed]|] eqn:Total; [|easy]. destruct (is_penalised a) eqn:E.
    - intros [= <-]. exact (better_reaches X a A A' (proj1 ok) HA _ _).
    - intros [= <-] B. assert (beaten g (own_points (prepare (valued X a)) A')) as (s & _ & N) by (apply G; now destruct a).
      apply linear_obeyed, (Z.le_trans _ _ _ (total_met _ _ Hg _ _ _ _ N Total)). apply sum_le. intros.
      unfold own_points, table, points, dot. rewrite <- sum_scale. apply sum_le. intros. rewrite Z.mul_assoc. apply Z.le_refl.
  Qed.
  Lemma within_met earlier number g A' : within earlier number = Some g -> Forall is_for_all earlier -> Forall (tied X A' A) earlier ->
    sound_goal n g /\ beaten g (own_points X A').
  Proof.
    destruct number as [|place]; simpl; [intros [= <-] _ _; split; [apply no_goal_sound|apply no_goal_beaten]|].
    destruct nth_error as [[o normalise among| | | | | |]|] eqn:I; try easy. apply nth_error_In in I. rewrite !Forall_forall.
    intros [= <-] All Tied. specialize (All _ I). simpl in All. subst among. destruct (Tied _ I) as [Up Down].
    split; [apply tie_goal_sound|]. exists 0. split; [now left|]. intros message sc. exact (tie_earned X o normalise A A' _ _ ok Up Down).
  Qed.
  Lemma check_wanted_sound known earlier a number b A' : check_wanted known earlier a number b = true -> is_for_all a -> Forall is_for_all earlier ->
    allowed X A' -> holds_all X wanted A' -> Forall (tied X A' A) earlier -> (forall f, In f known -> obeys X A' f) ->
    ~ better_by X a (margin b) (places_for X (places b)) A' A.
  Proof.
    intros R Own All HA W Tied Known B.
    assert (Other : match within earlier number, beating a b with Some g, Some f => check_search X wanted g (known ++ [f]) (its_proof b) | _, _ => false end <> true).
    { destruct within as [g|] eqn:G; [|easy]. destruct beating as [f|] eqn:F; [|easy]. destruct (within_met _ _ _ A' G All Tied) as [Hg Met].
      intros S. apply (search_sound X wanted ok _ _ _ A' Hg S HA W); [|easy]. intros each [|[<-|[]]]%in_app_or; eauto using beating_obeyed. }
    destruct a as [o normalise among| | | | | |]; try exact (Other R). simpl in Own. subst among. unfold check_wanted in R.
    destruct number; [|easy]. destruct goal_of as [g|] eqn:G; [|easy]. apply (goal_of_spec X ok) in G as [Hg G].
    apply (search_sound X wanted ok _ _ _ A' Hg R HA W Known), G. exact B.
  Qed.
  Lemma wanted_claims_sound required aims : forall earlier known optima claims, wanted_claims required known earlier aims optima = Some claims ->
    Forall is_for_all aims -> Forall is_for_all earlier ->
    (forall A' f, allowed X A' -> Forall (fulfils X A') required -> Forall (tied X A' A) earlier -> In f known -> obeys X A' f) ->
    Forall (is_true_of X) claims.
  Proof.
    induction aims as [|a later IH]; intros earlier known [|bound others] claims H Later All Known; try discriminate; [now injection H as <-|].
    cbn [wanted_claims] in H. inversion_clear Later as [|? ? Own Rest].
    destruct (wanted_claims _ _ _ later others) as [more|] eqn:More; [|destruct bound as [[]|]; [destruct negb; [|destruct check_wanted]|]; easy].
    assert (Forall (is_true_of X) more).
    { apply (IH _ _ _ _ More Rest); [apply Forall_app; auto|].
      intros A' f ? ? [? Tied]%Forall_app [|[<-|[]]]%in_app_or; [eauto|]. apply (tie_by_obeyed X (proj1 ok)); [easy|now inversion Tied]. }
    destruct bound as [[number b]|]; [destruct negb; [|destruct check_wanted eqn:R; [|easy]]|]; injection H as <-; constructor; try easy.
    intros A' HA W Met Tied. apply (check_wanted_sound _ _ _ _ _ A' R); eauto.
  Qed.
End AmongWanted.
