(** The records of a saved file, and what each proves. *)
Require Export AmongWanted Chances Payments.

Definition provided (condition : bool) (claims : list claim) : option (list claim) := if condition then Some claims else None.
Fixpoint together_with {Y} (f : Y -> option (list claim)) (l : list Y) : option (list claim) :=
  match l with [] => Some [] | x :: r => match f x with Some claims => option_map (app claims) (together_with f r) | None => None end end.
Notation "a 'also' b" := (match a with Some claims => option_map (app claims) b | None => None end) (at level 60, right associativity).

Section Records.
  Variable X : setting.
  Notation n := (agents X).

  Definition answered (A : allocation) (q : question) (a : answer) : option (list claim) :=
    if is_defined X q then match a with
    | None => Some [Unknown]
    | Some (verdict, c) => provided (judge X q A verdict c) (Answered A q verdict ::
        match asked q, verdict, c with
        | Optimal o, false, BetterAllocation better (Some b) => [Unbeaten (allocation_of better) o (normalise q) (margin b) (places_for X (places b)) (Having [])]
        | _, _, _ => []
        end)
    end else None.
  Definition allows (l : bundles) : option (list claim) := provided (valid X l) [Allowed (allocation_of l)].

  (** An optimum needs an objective, and the objective must be one. *)
  Definition aimed {proof} (A : allocation) (aim : option question) (bound : option (optimum proof))
      (check : objective -> bool -> optimum proof -> option (list claim)) : option (list claim) :=
    match option_map (fun q => (asked q, normalise q)) aim, bound with
    | None, None => Some []
    | Some (Optimal o, normalise), None => provided (if goal_of X o normalise A 0 0 then true else false) []
    | Some (Optimal o, normalise), Some b => check o normalise b
    | _, _ => None
    end.
  Definition searched (wanted : list question) (g : option goal) (known : list side_condition) (s : search) (c : claim) : option (list claim) :=
    match g with Some g => if is_covered X wanted s then provided (check_search X wanted g known s) [c] else Some [NotCovered] | None => None end.
  Definition rival_goal (wanted : list question) (compared : question * bundles * bundles) : option goal :=
    let '(q, lesser, greater) := compared in
    match asked q with
    | Optimal o => if negb (prioritised X) && existsb (same_question q) wanted && valid X lesser && check_better X o (normalise q) (allocation_of lesser) greater
                   then goal_of X o (normalise q) (allocation_of lesser) 0 0 else None
    | _ => None
    end.
  Definition having (l : bundles) (wanted : list question) (proofs : list certificate) : option (list claim) :=
    provided (has_length (length wanted) proofs) [] also together_with (fun p => answered (allocation_of l) (fst p) (Some (true, snd p))) (combine wanted proofs).
  Definition found_claims (wanted : list question) (aim : option question) (f : found) : option (list claim) :=
    match f with
    | Found l proofs bound => let A := allocation_of l in
        allows l also having l wanted proofs
        also aimed A aim bound (fun o normalise b => searched wanted (goal_of X o normalise A (margin b) (places b)) [] (its_proof b)
                                                       (Unbeaten A o normalise (margin b) (places_for X (places b)) (Having wanted)))
    | Clashing c r => provided (check_clash X c [] r) [NothingAllowed]
    | Impossible compared s => searched wanted (match compared with Some c => rival_goal wanted c | None => Some no_goal end) [] s (NoneHas wanted [])
    | Open => Some [Unknown]
    end.

  Definition aims_of (g : stated_goal) : option (list aim) :=
    match g with
    | ByAim a => Some [a]
    | ByRanks own_order lengths => let aims := by_rank X own_order lengths in if has_chores X || cash X || has_length 0 aims then None else Some aims
    | ByObjective q => match asked q with Optimal o => Some (tiers X o (normalise q)) | _ => None end
    end.
  Definition is_met (A : allocation) (r : requirement) : bool := snd r <=? ∑ i < n, ∑ k < objects X, when (0 <? fst r i k) 1 * A i k.
  Definition all_aims (goals : list stated_goal) : list aim := flat_map (fun g => match aims_of g with Some l => l | None => [] end) goals.
  Definition is_stated_plainly (g : stated_goal) : bool := match g with ByAim (Objective _ _ _) => false | _ => true end.
  Definition pursued_claims (wanted : list question) (goals : list stated_goal) (required : list requirement) (p : pursued) : option (list claim) :=
    let aims := all_aims goals in let known := map demanding required in
    provided (forallb (is_defined X) wanted && forallb (fun g => if aims_of g then true else false) goals && forallb (is_aim X) aims) [] also
    match p with
    | Reached l proofs optima => let A := allocation_of l in
        allows l also having l wanted proofs
        also provided (forallb (is_met A) required) (if has_length 0 required then [] else [Meets A required])
        also match optima with
             | AmongAll bounds => provided (check_in_order X A known [] aims bounds) (claims_in_order X A required [] aims bounds)
             | AmongWanted bounds =>
                 if negb (prioritised X) && forallb is_stated_plainly goals then wanted_claims X wanted A required known [] aims bounds else None
             end
    | Unreached s => searched wanted (Some no_goal) known s (NoneHas wanted required)
    | Unmet c r => provided (check_clash X c required r) [NoneMeets required]
    | Undecided => Some [Unknown]
    end.

  Definition deferred_claims (agent_key object_key : nat -> Z) (d : deferred) : option (list claim) :=
    let L := drawn X agent_key object_key in
    match d with
    | Accepted l proof => allows l also having l [Question Stable 0 0 false false] [Recomputation] also
        match proof with
        | Some facts => provided (check_best_for_each X L (allocation_of l) facts) [BestForEach (allocation_of l) agent_key object_key]
        | None => Some [Unknown]
        end
    | Unplaced facts => provided (check_unplaced X L facts) [NoneStable agent_key object_key]
    end.

  Definition lottery_claims (exists_ : bool) (cap : option Q) (outcomes : list (Z * bundles)) groups (bounds : list lottery_bound) (drawn : option bundles) :=
    let L := map (fun o => (fst o, allocation_of (snd o))) outcomes in
    if (0 <? tickets L) && forallb (fun o => (0 <? fst o) && valid X (snd o)) outcomes && can_shuffle X groups then
      let u := expected X L groups in
      match together_with (bound_claims X exists_ cap u (snd (hd (0, fun _ _ => 0) L))) bounds with
      | Some claims => if exists_
          then Some [Expects L groups u] also match cap with Some cap => provided (keeps_to X cap L groups) [Capped L groups cap] | None => Some [] end
               also Some claims also Some (if is_best X cap u claims then [] else [Unknown]) also match drawn with Some l => allows l | None => Some [] end
          else provided (negb (has_length 0 claims)) claims
      | None => None
      end
    else None.

  Definition shares_claims (between : nat -> Q -> Q -> claim) (bounds : nat -> share -> option (Q * Q)) (l : list share) : option (list claim) :=
    provided (has_length n l) [] also together_with (fun '(i, s) => match bounds i s with
      | Some (low, high) => Some (between i (unit_of X i * low) (unit_of X i * high) :: if Qeq_bool low high then [] else [Unknown])%Q
      | None => None end) (combine (seq 0 n) l).

  (** The allocation at the end of the steps, if each is an improvement of the kind asked for. *)
  Definition followed (q : question) : list certificate -> allocation -> option allocation :=
    let split := takes_apart X q in let is_simple := simple X in
    let X' := if split then prepare (apart X) else X in let copy := lookup (if split then copies X else []) (O, O) in
    fix follow steps A := match steps, asked q with
    | [], _ => Some A
    | Trade d :: later, _ =>
        let merged := if split then map (fun o => (fst o, map (fun c => fst (copy c)) (snd o))) d else d in
        if is_improving X' (shape_of X q) (if split then held_apart X A else A) d then
          let A' := carried_out X A (deal_of merged) in if is_simple || allowedb X A' then follow later A' else None
        else None
    | Domination better :: later, ParetoOptimal => if check_domination X A better then follow later (allocation_of better) else None
    | _, _ => None
    end.
  Definition improve_claims (start : allocation) (q : question) (aim : option question) (steps : list certificate) (a : answer) (bound : option (optimum refutation)) :=
    match asked q, a with
    | _, Some (false, _) => None
    | (Sequenceable | SwapOptimal | CycleOptimal | ParetoOptimal), _ =>
      match (if is_defined X q && (has_length 0 steps || (0 <=? max_agents q) && (0 <=? max_objects q)) then followed q steps start else None) with
      | Some A => let u := own_points X start in
          provided (allowedb X A && all n (fun i => u i <=? points X i (A i))) [Improved start A] also answered A q a
          also aimed A aim bound (fun o normalise b => provided (negb (prioritised X) && check_among X o normalise A (fun i => Some (u i)) b)
                                    [Unbeaten A o normalise (margin b) (places_for X (places b)) (NoWorseThan start)])
      | None => None
      end
    | _, _ => None
    end.

  Definition claims_of (r : record) : option (list claim) :=
    match r with
    | Check l answers => let A := allocation_of l in
        provided (negb (has_length 0 answers)) [] also allows l also together_with (fun p => answered A (fst p) (snd p)) answers
    | Find wanted aim f =>
        provided (forallb (is_defined X) wanted && if aim then negb (prioritised X) else negb (has_length 0 wanted)) []
        also aimed (proof := unit) (fun _ _ => 0) aim None (fun _ _ _ => None) also found_claims wanted aim f
    | Pursue wanted goals required p => pursued_claims wanted goals required p
    | Defer agent_key object_key d => deferred_claims agent_key object_key d
    | Lottery exists_ cap outcomes groups bounds drawn => lottery_claims exists_ cap outcomes groups bounds drawn
    | Shares maxmin minmax => let is_simple := simple X in
        provided (is_apart X) [] also shares_claims MaxminBetween (maxmin_bounds X is_simple) maxmin
        also if exhaustive X then shares_claims MinmaxBetween (minmax_bounds X is_simple) minmax else provided (has_length 0 minmax) []
    | Improve l q aim steps a bound => allows l also improve_claims (allocation_of l) q aim steps a bound
    | Payments l rent s => let A := allocation_of l in provided (is_apart X) [] also allows l also
        match s with
        | Some (Settled pays ties) => provided (check_settled X A rent pays ties) [Fairest A rent (lookup pays 0%Q)]
        | Some (Unsettled pays cycle) => provided (check_unsettled X A rent pays cycle) [NoPayments A rent (lookup pays 0%Q)]
        | None => Some [Unknown]
        end
    end.

  Hypothesis ok : sound X.

  Definition truthful (result : option (list claim)) := forall claims, result = Some claims -> Forall (is_true_of X) claims.
  Lemma truthful_none : truthful None.
  Proof. easy. Qed.
  Lemma truthful_some claims : Forall (is_true_of X) claims -> truthful (Some claims).
  Proof. now intros ? ? [= <-]. Qed.
  Lemma truthful_provided c claims : (c = true -> Forall (is_true_of X) claims) -> truthful (provided c claims).
  Proof. destruct c; simpl; auto using truthful_some, truthful_none. Qed.
  Lemma truthful_also a b : truthful a -> (a <> None -> truthful b) -> truthful (a also b).
  Proof. destruct a, b; try easy. intros A B. apply truthful_some, Forall_app. split; [apply A|apply B]; easy. Qed.
  Lemma truthful_together {Y} f (l : list Y) : (forall x, In x l -> truthful (f x)) -> truthful (together_with f l).
  Proof. induction l; simpl; intros; [now apply truthful_some|apply truthful_also; auto]. Qed.
  Lemma truthful_allows l b : (allowed X (allocation_of l) -> truthful b) -> truthful (allows l also b).
  Proof.
    intros H. unfold allows. apply truthful_also; [apply truthful_provided; intros ?%valid_allowed; now constructor|].
    destruct valid eqn:V; [auto using valid_allowed|easy].
  Qed.
  Lemma truthful_after c b : truthful b -> truthful (provided c [] also b).
  Proof. intros. apply truthful_also; auto using truthful_provided. Qed.
  Lemma truthful_aimed {proof} A aim (bound : option (optimum proof)) check : (forall o normalise b, truthful (check o normalise b)) -> truthful (aimed A aim bound check).
  Proof. intros. unfold aimed. destruct option_map as [[[] ?]|], bound; auto using truthful_none, truthful_some, truthful_provided. Qed.
  Ltac one_claim := constructor; [|solve [repeat constructor]].

  Lemma answered_truthful A q a : allowed X A -> truthful (answered A q a).
  Proof.
    intros HA. unfold answered. destruct is_defined; [|easy]. destruct a as [[verdict c]|]; [|apply truthful_some; repeat constructor].
    apply truthful_provided. intros J. constructor; [apply (judge_sound X _ _ _ _ ok HA J)|]. apply andb_prop in J as [_ J]. unfold takes_apart, rule in J.
    destruct (asked q); try constructor. destruct verdict, c; try constructor. destruct o0; [one_claim|constructor].
    apply andb_prop in J as [_ [_ J]%andb_prop]. intros A' HA' _. now apply (among_sound X ok _ _ _ _ _ A' J).
  Qed.
  Lemma searched_truthful wanted g known s c :
    (forall g', g = Some g' -> sound_goal n g' /\
       ((forall A, allowed X A -> holds_all X wanted A -> (forall f, In f known -> obeys X A f) -> ~ beaten g' (own_points X A)) -> is_true_of X c)) ->
    truthful (searched wanted g known s c).
  Proof.
    intros H. destruct g as [g|]; [|easy]. destruct (H g eq_refl) as [Hg C]. simpl. destruct is_covered; [|apply truthful_some; repeat constructor].
    apply truthful_provided. intros R. one_claim. apply C. intros A. now apply search_sound with (s := s).
  Qed.
  Lemma having_truthful l wanted proofs : allowed X (allocation_of l) -> truthful (having l wanted proofs).
  Proof. intros. apply truthful_after. auto using truthful_together, answered_truthful. Qed.
  Lemma found_truthful wanted aim f : truthful (found_claims wanted aim f).
  Proof.
    destruct f as [l proofs bound|c r|compared s|]; cbn [found_claims]; [| | |apply truthful_some; repeat constructor].
    - apply truthful_allows. intros HA. apply truthful_also; [now apply having_truthful|intros _].
      apply truthful_aimed. intros. apply searched_truthful. intros g [? G]%goal_of_spec; [|easy]. split; [easy|]. intros N A' ? ? ?%G. now apply (N A').
    - apply truthful_provided. intros ?. one_claim. intros A HA. now apply (clash_sound X c [] r A).
    - apply searched_truthful. intros g G. destruct compared as [[[q lesser] greater]|].
      + unfold rival_goal in G. destruct (asked q) eqn:Asked; try easy. passed G. apply andb_prop in E as [[[Plain%negb_true_iff I%among_questions]%andb_prop _]%andb_prop [V%valid_allowed B]%andb_prop].
        rewrite G in B. apply goal_of_spec in G as [? G]; [|easy]. split; [easy|]. intros N A HA _ W. apply (N A HA W); [easy|]. apply G.
        apply (optimum_beats X _ _ _ _ (allocation_of greater)); [|easy|now apply G]. specialize (W q I). unfold holds, has, takes_apart, optimal_by_tiers in W. now rewrite Asked, Plain in W.
      + injection G as <-. split; [apply no_goal_sound|]. intros N A HA _ W. apply (N A HA W); [easy|apply no_goal_beaten].
  Qed.
  Lemma aims_for_all goals : prioritised X = false -> forallb is_stated_plainly goals = true -> Forall is_for_all (all_aims goals).
  Proof.
    unfold prioritised. intros Plain Stated. apply Forall_forall. intros a (g & G & I)%in_flat_map. rewrite forallb_forall in Stated. apply Stated in G.
    destruct g as [q|own_order lengths|[]]; cbn [aims_of] in I; try easy; try now destruct I as [<-|[]].
    - destruct (asked q); try easy. unfold tiers in I. destruct (priorities X); [|easy]. simpl in I. destruct existsb; [|easy]. now destruct I as [<-|[]].
    - destruct (_ || _); [easy|]. apply in_flat_map in I as ([] & _ & I); try easy. now apply in_map_iff in I as (rank & <- & _).
  Qed.
  Lemma pursued_truthful wanted goals required p : truthful (pursued_claims wanted goals required p).
  Proof.
    apply truthful_after. destruct p as [l proofs optima|c r|s|]; [| | |apply truthful_some; repeat constructor].
    - apply truthful_allows. intros HA. apply truthful_also; [now apply having_truthful|intros _]. apply truthful_also; [|intros _; destruct optima].
      + apply truthful_provided. intros H. destruct has_length; [easy|]. one_claim. apply Forall_forall. tests. intros r ?%H. now apply Z.leb_le.
      + apply truthful_provided. intros H. apply (in_order_sound X (proj1 ok) _ _ _ _ _ _ H). intros A' f _ ? _. now apply demands_obeyed.
      + destruct (_ && _) eqn:E; [|easy]. apply andb_prop in E as [Plain%negb_true_iff Stated]. intros claims H.
        apply (wanted_claims_sound X _ _ ok _ _ _ _ _ _ H); [now apply aims_for_all|easy|]. intros A' f _ ? _. now apply demands_obeyed.
    - apply truthful_provided. intros ?. one_claim. intros A. now apply (clash_sound X c _ r).
    - apply searched_truthful. intros g [= <-]. split; [apply no_goal_sound|]. intros N A HA Met W.
      apply (N A HA W); [intros f; now apply demands_obeyed|apply no_goal_beaten].
  Qed.
  Lemma deferred_truthful agent_key object_key d : truthful (deferred_claims agent_key object_key d).
  Proof.
    destruct d as [l proof|facts]; cbn [deferred_claims].
    - apply truthful_allows. intros HA. apply truthful_also; [now apply having_truthful|intros _].
      destruct proof; [|apply truthful_some; repeat constructor]. apply truthful_provided. intros H. one_claim. exact (best_for_each_sound _ _ _ _ H).
    - apply truthful_provided. intros H. one_claim. intros A. exact (unplaced_sound _ _ _ A H).
  Qed.
  Lemma lottery_truthful exists_ cap outcomes groups bounds drawn : truthful (lottery_claims exists_ cap outcomes groups bounds drawn).
  Proof.
    unfold lottery_claims. cbv zeta. destruct (_ && _) eqn:E; [|easy]. apply andb_prop in E as [[Tickets%Z.ltb_lt Valid]%andb_prop Shuffles%shuffle_sound].
    destruct together_with as [claims|] eqn:Bounds; [|easy]. apply truthful_together in Bounds; [|intros b _ ?; now apply bound_claims_true].
    destruct exists_; [|now apply truthful_provided]. apply (truthful_also (Some [_])); [|intros _; apply truthful_also; [|intros _]].
    3: apply (truthful_also (Some claims)); [|intros _; apply (truthful_also (Some _)); [|intros _]].
    - apply truthful_some. one_claim. split; [split; [easy|]|split; [easy|now apply expected_spec]].
      rewrite forallb_forall in Valid. intros o (x & <- & [? ?%valid_allowed]%Valid%andb_prop)%in_map_iff. split; [simpl; lia|easy].
    - destruct cap; [apply truthful_provided; intros ?%keeps_to_sound; now constructor|now apply truthful_some].
    - now apply truthful_some.
    - apply truthful_some. destruct is_best; repeat constructor.
    - destruct drawn; [apply truthful_provided; intros ?%valid_allowed; now constructor|now apply truthful_some].
  Qed.
  Lemma shares_truthful between bounds l :
    (forall i s low high, (i < n)%nat -> bounds i s = Some (low, high) -> is_true_of X (between i (unit_of X i * low) (unit_of X i * high))%Q) ->
    truthful (shares_claims between bounds l).
  Proof.
    intros H. apply truthful_after, truthful_together. intros [i s] [_ Hi]%in_combine_l%in_seq. destruct (bounds i s) as [[low high]|] eqn:B; [|easy].
    apply truthful_some. constructor; [eauto|destruct Qeq_bool; repeat constructor].
  Qed.
  Lemma improve_truthful start q aim steps a bound : truthful (improve_claims start q aim steps a bound).
  Proof.
    unfold improve_claims. set (ending := if _ && _ then followed _ _ _ else _). set (result := match ending with Some _ => _ | None => _ end).
    enough (truthful result) by (destruct (asked q), a as [[[] ?]|]; auto using truthful_none). subst result. destruct ending as [A|]; [|easy].
    destruct (allowedb X A && _) eqn:E; [|easy]. apply andb_prop in E as [HA%allowedb_spec E]. tests. apply truthful_also; [|intros _].
    - apply truthful_some. one_claim. split; [easy|]. intros i Hi. now apply worth_le, Z.leb_le, E.
    - apply truthful_also; [now apply answered_truthful|intros _]. apply truthful_aimed. intros. apply truthful_provided. intros [_ R]%andb_prop. one_claim.
      intros A' HA' N. apply (among_sound X ok _ _ _ _ _ A' R HA'). intros i Hi level [= <-]. now apply worth_le, N.
  Qed.
  Lemma claims_truthful r : truthful (claims_of r).
  Proof.
    destruct r; cbn [claims_of].
    - apply truthful_after, truthful_allows. auto using truthful_together, answered_truthful.
    - apply truthful_after, truthful_also; auto using truthful_aimed, truthful_none, found_truthful.
    - apply pursued_truthful.
    - apply deferred_truthful.
    - apply lottery_truthful.
    - apply truthful_after, truthful_also; [apply shares_truthful; eauto using maxmin_bounds_sound|intros _].
      destruct exhaustive eqn:?; [apply shares_truthful; eauto using minmax_bounds_sound|now apply truthful_provided].
    - apply truthful_allows. intros _. apply improve_truthful.
    - apply truthful_after, truthful_allows. intros HA. destruct s as [[]|]; [apply truthful_provided; intros ?; one_claim..|apply truthful_some; repeat constructor].
      + eapply settled_sound; eauto.
      + eapply unsettled_sound; eauto.
  Qed.
End Records.

(** The checker: what the records prove of the problem, or [None] if one of them does not prove what it says. *)
Definition accept (P : problem) (records : list record) : option (list claim) :=
  if well_formed P then together_with (claims_of (prepare P)) records else None.

Theorem accepted_claims_are_true P records claims : accept P records = Some claims -> Forall (is_true_of P) claims.
Proof.
  unfold accept. destruct well_formed eqn:W; [|easy]. apply (truthful_together (prepare P)). intros r _. now apply claims_truthful, prepare_sound.
Qed.
