(** The steps of a refutation. Each replaces a branch by others, of which one holds a solution if it did. *)
Require Export Cuts Knapsack.

Record targets := Targets {
  worths : nat -> sparse 0;
  to_beat : goal;
  rows : list constraint; (* all but the utilities *)
  conditions : list side_condition; (* the goal to beat, and then any requirements and earlier goals *)
  exchangeable : nat -> nat -> bool (* what twins need besides the same row, role and place in the goal *)
}.

Section Steps.
  Variables (T : terms) (G : targets).
  Notation n := (agents T).
  Notation m := (objects T).
  Notation w := (worths G).

  Definition utility (A : allocation) (i : nat) : Z := dot m (w i) (A i).
  Definition same_row (a b : nat) : bool := all m (fun k => w a k =? w b k).

  (** The allocations that are to be ruled out. *)
  Variable wanted : allocation -> Prop.
  Record sound_targets : Prop := {
    aim_sound : sound_goal n (to_beat G);
    wanted_allowed : forall A, wanted A -> allowed T A;
    rows_met : forall A s r, wanted A -> beaten_at (to_beat G) s (utility A) -> In r (rows G) -> met T A r;
    conditions_met : forall A b s f c r, wanted A -> in_box T b A -> In s (stages b) -> beaten_at (to_beat G) s (utility A) ->
      In f (conditions G) -> f b c = Some r -> satisfies T A r;
    wanted_swapped : forall A a b, same_role T a b = true -> same_row a b = true -> exchangeable G a b = true ->
      wanted A -> wanted (swapped a b A)
  }.
  Hypothesis ok : sound_targets.

  Definition solves (A : allocation) (b : branch) := (wanted A /\ in_counts T b A) /\ in_box T b A
    /\ (∀ i < n, floors b i <= utility A i <= ceilings b i) /\ exists s, In s (stages b) /\ beaten_at (to_beat G) s (utility A).
  Definition solvable (b : branch) := exists A, solves A b.

  Lemma solves_rebuilt A b changed : solves A b -> (∀ k < m, keeps T (changed k) A k) -> Exists solvable (rebuilt T b changed).
  Proof. intros (? & _ & ?) (cs & -> & ?)%(rebuilt_keeps T b). left. now exists A. Qed.

  Definition scoring_for (b : branch) (s : option scores) : option scoring :=
    match s with Some s => scoring_of (to_beat G) s (stages b) | None => Some no_scoring end.
  Definition raised_floors (b : branch) : nat -> Z := table n (raised (to_beat G) (floors b) (ceilings b)).
  Lemma solves_earns A b s sc : solves A b -> scoring_for b s = Some sc -> earns n sc (utility A).
  Proof. intros (_ & _ & _ & t & ? & ?) H'. destruct s; [eapply scoring_met; eauto; apply ok|injection H' as <-; apply earns_nothing]. Qed.
  Lemma solves_raised A b : solves A b -> ∀ i < n, raised_floors b i <= utility A i <= ceilings b i.
  Proof. intros (_ & _ & B & t & _ & ?) i Hi. split; [eapply raised_met; eauto; apply ok|now apply B]. Qed.
  Lemma solves_combined A b y c : solves A b -> combined T w (rows G) y = Some c ->
    needed c + ∑ i < n, slopes c i * utility A i <= ∑ i < n, dot m (gains c i) (A i).
  Proof. intros ([? _] & _ & _ & t & _ & ?) C. apply (combined_met _ _ _ _ _ _ C). eauto using rows_met. Qed.

  Definition dearest (s : supply) (price : Z) : Z := price * if 0 <? price then most s else fewest s.
  Lemma dearest_within s price given : fewest s <= given <= most s -> price * given <= dearest s price.
  Proof. unfold dearest. cases; nia. Qed.
  Lemma dearest_bounds A b k price : solves A b -> (k < m)%nat -> price * (∑ i < n, A i k) <= dearest (counts b k) price.
  Proof. intros [[_ S] _] ?%S. now apply dearest_within. Qed.

  (** The weighted sum of the rows, of the openings, and of the cuts. *)
  Fixpoint with_cuts (b : branch) (cuts : list (nat * cut)) (c : option combination) : option combination :=
    match cuts, c with
    | (place, cut) :: later, Some c => with_cuts b later (option_map (with_row T c) (nth place (conditions G) (fun _ _ => None) b cut))
    | _, _ => c
    end.
  Definition summed (b : branch) (y : multipliers) (openings : option (list Z)) (cuts : list (nat * cut)) : option combination :=
    with_cuts b cuts match option_map (tabulated T) (combined T w (rows G) y), openings with
                     | Some c, Some o => option_map (with_row T c) (opened T o)
                     | c, _ => c
                     end.
  Lemma solves_summed A b y openings cuts c : solves A b -> summed b y openings cuts = Some c ->
    needed c + ∑ i < n, slopes c i * utility A i <= ∑ i < n, dot m (gains c i) (A i).
  Proof.
    intros H. set (good o := forall c, o = Some c -> needed c + ∑ i < n, slopes c i * utility A i <= ∑ i < n, dot m (gains c i) (A i)).
    assert (More : forall c r, good (Some c) -> (forall r', r = Some r' -> satisfies T A r') -> good (option_map (with_row T c) r)).
    { intros old [r|] Old R new [= <-]. specialize (Old _ eq_refl). specialize (R _ eq_refl). rewrite with_row_gains. unfold satisfies in R. simpl. lia. }
    assert (Cuts : forall o, good o -> good (with_cuts b cuts o)).
    { induction cuts as [|[place cut] later IH]; intros [old|] Old; try easy. apply IH, More; [easy|]. intros r.
      destruct (nth_in_or_default place (conditions G) (fun _ _ => None)) as [I| ->]; [|easy].
      destruct H as ([? _] & ? & _ & s & ? & ?). now apply (conditions_met ok A b s). }
    apply Cuts. destruct combined as [first|] eqn:C; [|easy]. assert (good (Some (tabulated T first))) by (intros ? [= <-]; exact (solves_combined _ _ _ _ H C)).
    destruct openings; [|easy]. apply More; [easy|]. intros r. apply opened_met, ok, H.
  Qed.

  (** * Weigh *)
  Fixpoint last_taken (s : supply) (given : Z) (bids : list (Z * Z)) : Z :=
    match bids with
    | [] => 0
    | (gain, room) :: r => if (gain <=? 0) && (fewest s <=? given) then 0
        else if (if 0 <? gain then most s else fewest s) <=? given + room then gain else last_taken s (given + room) r
    end.
  Fixpoint inserted (bid : Z * Z) (rising : list (Z * Z)) : list (Z * Z) :=
    match rising with other :: r => if fst other <? fst bid then other :: inserted bid r else bid :: rising | [] => [bid] end.
  (** The highest bids first. Only so many matter, and a few are picked without sorting the rest. *)
  Definition highest (count : Z) (bids : list (Z * Z)) : list (Z * Z) :=
    if (count <? 1) || (100 <? count) then sort_by (fun bid => - fst bid) bids
    else let first := Z.to_nat count in
      rev (fold_left (fun best bid => tl (inserted bid best)) (skipn first bids) (sort_by fst (firstn first bids))).
  (** Give copies to those who gain most. This is the gain of the one that reaches a bound of the supply, or 0. *)
  Definition marginal (s : supply) (c : column) (gain : nat -> Z) (bidders : list nat) : Z :=
    if (fewest s =? 1) && (most s =? 1)
    then match filter (fun i => 0 <? highs c i) bidders with [] => 0 | i :: r => fold_left Z.max (map gain r) (gain i) end
    else last_taken s (total_of (lows c) bidders)
           (highest (most s) (filter (fun bid => 0 <? snd bid) (map (fun i => (gain i, highs c i - lows c i)) bidders))).
  Definition best_profit (c : column) (i : nat) (profit : Z) : Z := profit * if 0 <? profit then highs c i else lows c i.

  Definition can_supply (b : branch) : bool :=
    all m (fun k => (sum n (lows (columns b k)) <=? most (counts b k)) && (fewest (counts b k) <=? sum n (highs (columns b k)))).
  Lemma solves_supplied A b : solves A b -> can_supply b = true.
  Proof.
    intros ([_ S] & Box & _). apply all_spec. intros k Hk. specialize (S k Hk).
    enough (sum n (lows (columns b k)) <= ∑ i < n, A i k <= sum n (highs (columns b k))) by lia. split; apply sum_le, Box, Hk.
  Qed.

  (** What the gains of a solution add up to at least. *)
  Definition demand (b : branch) (c : combination) (sc : scoring) : Z :=
    let low := raised_floors b in need sc + needed c + ∑ i < n, least sc i (slopes c i) (low i) (ceilings b i).
  Lemma solves_demand A b c s sc : solves A b -> scoring_for b s = Some sc ->
    needed c + ∑ i < n, slopes c i * utility A i <= ∑ i < n, dot m (gains c i) (A i) -> demand b c sc <= ∑ k < m, ∑ i < n, gains c i k * A i k.
  Proof.
    intros H S Rows. destruct (solves_earns _ _ _ _ H S) as (earned & Need & Earned).
    assert (need sc <= ∑ i < n, (slopes c i * utility A i - least sc i (slopes c i) (raised_floors b i) (ceilings b i))) as L.
    { apply Need. intros. apply Earned; auto using solves_raised. }
    rewrite sum_sub in L. unfold dot in Rows. rewrite sum_exchange in Rows. unfold demand. lia.
  Qed.

  Definition weigh (b : branch) (y : multipliers) (s : option scores) (openings : option (list Z)) (cuts : list (nat * cut)) : option (list branch) :=
    match summed b y openings cuts, scoring_for b s with
    | Some c, Some sc =>
      let price := let everybody := seq 0 n in table m (fun k => marginal (counts b k) (columns b k) (fun i => gains c i k) everybody) in
      let slack := ∑ k < m, (dearest (counts b k) (price k) + ∑ i < n, best_profit (columns b k) i (gains c i k - price k))
                   - demand b c sc in
      (* Each copy away from its best count loses the distance of its gain from the price. *)
      Some (if (slack <? 0) || negb (can_supply b) then [] else rebuilt T b (fun k => let old := columns b k in tightened T k
        (fun i => let profit := gains c i k - price k in if 0 <? profit then Z.max (lows old i) (highs old i - slack / profit) else lows old i)
        (fun i => let loss := price k - gains c i k in if 0 <? loss then Z.min (highs old i) (lows old i + slack / loss) else highs old i)))
    | _, _ => None
    end.

  Lemma weigh_keeps A b y s openings cuts left : weigh b y s openings cuts = Some left -> solves A b -> Exists solvable left.
  Proof.
    unfold weigh. destruct summed as [c|] eqn:C; [|easy]. destruct scoring_for as [sc|] eqn:S; [|easy].
    set (price := table m _). set (slack := _ - demand _ _ _). intros [= <-] H. clearbody price.
    rewrite (solves_supplied _ _ H), orb_false_r. pose proof (solves_demand _ _ _ _ _ H S (solves_summed _ _ _ _ _ _ H C)) as Rows.
    assert (HA : allowed T A) by apply ok, H. assert (Box : in_box T b A) by apply H.
    set (loss k i := best_profit (columns b k) i (gains c i k - price k) - (gains c i k - price k) * A i k).
    assert (Loss : ∀ k < m, ∀ i < n, 0 <= loss k i) by (intros k Hk i ?%(Box k Hk); unfold loss, best_profit; cases; nia).
    assert (Slack : ∑ k < m, sum n (loss k) <= slack).
    { enough (∑ k < m, (sum n (loss k) + ∑ i < n, gains c i k * A i k)
              <= ∑ k < m, (dearest (counts b k) (price k) + ∑ i < n, best_profit (columns b k) i (gains c i k - price k))) as M.
      { rewrite sum_add in M. unfold slack. lia. }
      apply sum_le. intros k Hk. eapply Z.le_trans; [|apply Z.add_le_mono_r, (dearest_bounds A b k _ H Hk)].
      rewrite <- sum_scale, <- !sum_add. apply sum_le. unfold loss. lia. }
    assert (Each : ∀ k < m, 0 <= sum n (loss k)) by auto using sum_nonneg.
    pose proof (sum_nonneg _ _ Each). destruct (slack <? 0) eqn:?; [lia|]. clearbody slack.
    apply (solves_rebuilt A _ _ H). intros k Hk. apply tightened_keeps; auto. intros i Hi.
    pose proof (sum_term _ _ k Each Hk). pose proof (sum_term _ _ i (Loss k Hk) Hi). pose proof (Box k Hk i Hi).
    assert (L : loss k i <= slack) by (cbv beta in *; lia). unfold loss, best_profit in L. clear - L H3. split.
    - destruct (0 <? gains c i k - price k) eqn:?; [|lia].
      enough (highs (columns b k) i - A i k <= slack / (gains c i k - price k)) by lia. apply Z.div_le_lower_bound; lia.
    - destruct (0 <? price k - gains c i k) eqn:?; [|lia].
      enough (A i k - lows (columns b k) i <= slack / (price k - gains c i k)) by lia. apply Z.div_le_lower_bound; cases; lia.
  Qed.

  (** * Price *)
  (** No bundle worth from [low] to [high] costs less than the bound plus its score. *)
  Fixpoint costly (fuel : nat) (reaches : Z -> Z -> bool) (score : Z -> Z) (jumps : list Z) (bound low high : Z) : bool :=
    (high <? low) || negb (reaches (bound + score high - 1) low) ||
    match fuel with
    | O => false
    | S fuel => (score low <? score high) &&
      let cut := match find (fun t => (low <? t) && (t <=? high)) jumps with Some t => t - 1 | None => (low + high) / 2 end in
      costly fuel reaches score jumps bound low cut && costly fuel reaches score jumps bound (cut + 1) high
    end.
  Lemma costly_bounds reaches score jumps bound cost u :
    (forall limit goal, cost <= limit -> goal <= u -> reaches limit goal = true) -> forall fuel low high,
    costly fuel reaches score jumps bound low high = true -> low <= u <= high -> exists v, u <= v /\ bound + score v <= cost.
  Proof.
    intros R. induction fuel; cbn [costly]; intros low high [H|H]%orb_prop B; try easy;
      try (exists high; specialize (R (bound + score high - 1) low); lia).
    set (cut := match find _ _ with Some _ => _ | None => _ end) in H. tests.
    destruct (Z_le_dec u cut); [apply (IHfuel low cut)|apply (IHfuel (cut + 1) high)]; auto; lia.
  Qed.

  Definition no_rebates : combination := Combination (fun _ _ => 0) (fun _ => 0) 0.
  Definition price (b : branch) (prices bounds : list Z) (y : option multipliers) (s : option scores) (tops : option (list Z)) : bool :=
    match match y with Some y => option_map (tabulated T) (combined T w (rows G) y) | None => Some no_rebates end, scoring_for b s with
    | Some c, Some sc =>
      let p := numbers prices in let bound := numbers bounds in let low := raised_floors b in
      let slack := ∑ k < m, dearest (counts b k) (p k) - sum n bound
                   - (need sc + needed c + ∑ i < n, least no_scoring i (slopes c i) (low i) (ceilings b i)) in
      let top := match tops with Some l => numbers l | None => reference (to_beat G) end in
      has_length m prices && has_length n bounds
      && match tops with Some l => has_length n l && negb (beaten_by (to_beat G) top) | None => (slack <? 0) || negb (beaten_by (to_beat G) top) end
      && all n (fun i => at_agent i (
        let reaches := bundles_within m (fun k => p k - gains c i k) (w i) (fun k => lows (columns b k) i) (fun k => highs (columns b k) i)
                                      (if cash T then Range 0 None else size_of T i) in
        let jumps := jumps sc i in
        let costly := costly (2 + length jumps + Z.to_nat (Z.log2 (ceilings b i - low i))) reaches (score sc i) jumps in
        costly (bound i) (low i) (ceilings b i)
        && ((slack <? 0) || costly (bound i + slack + 1) (Z.max (low i) (top i + 1)) (ceilings b i))))
    | _, _ => false
    end.

  Lemma price_closes A b prices bounds y s tops : price b prices bounds y s tops = true -> ~ solves A b.
  Proof.
    unfold price. destruct (match y with Some _ => _ | None => _ end) as [c|] eqn:C; [|easy]. destruct scoring_for as [sc|] eqn:S; [|easy].
    set (p := numbers prices). set (bound := numbers bounds). set (slack := _ - (_ + _)).
    set (top := match tops with Some l => numbers l | None => _ end). intros P H. tests.
    assert (Rows : needed c + ∑ i < n, slopes c i * utility A i <= ∑ i < n, dot m (gains c i) (A i)).
    { destruct y as [y|]; [destruct combined eqn:E; [|easy]|]; injection C as <-; [exact (solves_combined _ _ _ _ H E)|].
      apply sum_le. intros. now apply sum_nonneg. }
    destruct (solves_earns _ _ _ _ H S) as (earned & Need & Earned). pose proof (solves_raised _ _ H) as Range.
    assert (HA : allowed T A) by apply ok, H.
    set (excess i := dot m p (A i) - dot m (gains c i) (A i) - bound i).
    assert (Slack : sum n excess <= slack + need sc).
    { assert (∑ i < n, least no_scoring i (slopes c i) (raised_floors b i) (ceilings b i) <= ∑ i < n, slopes c i * utility A i)
        by auto using sum_le, least_plain.
      assert (∑ i < n, dot m p (A i) <= ∑ k < m, dearest (counts b k) (p k)) by (rewrite dot_columns; apply sum_le; auto using dearest_bounds).
      unfold excess, slack. rewrite !sum_sub. lia. }
    assert (Each : ∀ i < n, earned i (excess i) /\ (0 <= slack -> top i < utility A i -> earned i (excess i - slack - 1))).
    { intros i Hi. at_index Hi. set (reaches := bundles_within _ _ _ _ _ _) in P0.
      assert (R : forall limit goal, dot m p (A i) - dot m (gains c i) (A i) <= limit -> goal <= utility A i -> reaches limit goal = true).
      { intros limit goal L ?. apply (knapsack_misses_no_bundle _ _ _ _ _ _ (A i)); [intros; now apply H| | |easy].
        - destruct (cash T) eqn:E.
          + enough (0 <= sum m (A i)) by (unfold within, not_above; simpl; lia). eauto using sum_nonneg, allowed_nonneg.
          + destruct HA as [F _]. rewrite <- (proj2 (F i Hi) _ _ (or_introl eq_refl)). unfold count, sized. now rewrite E.
        - rewrite <- L. unfold dot. rewrite <- sum_sub. apply sum_le. lia. }
      apply andb_prop in P0 as [First Second]. unfold excess. split.
      - apply (costly_bounds _ _ _ _ _ _ R) in First as (v & ? & ?); [apply (proj1 Earned v)|]; lia.
      - intros. apply orb_prop in Second as [|Second]; [lia|].
        apply (costly_bounds _ _ _ _ _ _ R) in Second as (v & ? & ?); [apply (proj1 Earned v)|]; lia. }
    assert (need sc <= sum n excess) by apply Need, Each. clearbody slack excess.
    enough (beaten_by (to_beat G) top = true) by (clearbody top; destruct tops; lia).
    destruct H as (_ & _ & _ & t & _ & B). apply (beaten_above n _ (aim_sound ok) _ _ _ B).
    intros i Hi. apply Z.nlt_ge. intros Gains. specialize (Need (fun j => excess j - when (j =? i)%nat (slack + 1))).
    rewrite sum_sub, (sum_pick n (fun _ => _)) in Need by easy. enough (need sc <= sum n excess - (slack + 1)) by lia.
    apply Need. intros j Hj. destruct (Nat.eqb_spec j i) as [Same|]; simpl.
    - rewrite Same, Z.sub_add_distr. apply Each; lia.
    - rewrite Z.sub_0_r. now apply Each.
  Qed.

  (** * The four splits *)
  Definition twins (b : branch) (i j : nat) : bool :=
    same_role T i j && same_row i j && alike (to_beat G) i j && exchangeable G i j
    && (floors b i =? floors b j) && (ceilings b i =? ceilings b j)
    && all m (fun k => let c := columns b k in (lows c i =? lows c j) && (highs c i =? highs c j)).
  Lemma twins_swap A b i j : twins b i j = true -> solves A b -> solves (swapped i j A) b.
  Proof.
    unfold twins. intros H ([W Counts] & Box & B & s & I & Beaten). do 6 (apply andb_prop in H as [H ?]). destruct (role_below _ _ _ H).
    assert (U : forall a, utility (swapped i j A) a = utility A (exchanged i j a)).
    { intros a. unfold same_row in *. tests. apply dot_ext. intros k Hk. at_index Hk. now rewrite (exchanged_same (fun a => w a k)) by lia. }
    split; [split; [now apply ok|intros k Hk; rewrite (sum_exchanged n i j (fun a => A a k)); auto]|]. split; [|split].
    - intros k Hk a Ha. tests. specialize (H0 k Hk).
      rewrite <- (exchanged_same (lows _) i j a), <- (exchanged_same (highs _) i j a) by lia. apply Box; auto.
    - intros a Ha. rewrite U, <- (exchanged_same (floors _) i j a), <- (exchanged_same (ceilings _) i j a) by lia. auto.
    - exists s. split; [easy|]. apply (alike_beaten n _ (aim_sound ok) s (utility A) _ i j); auto.
  Qed.

  Definition split (b : branch) (k : nat) (listed : list nat) (count : Z) : option (list branch) :=
    match listed with
    | [] => None
    | first :: _ =>
      let c := columns b k in
      let bounding low high := rebuilt T b (fun k' => if (k' =? k)%nat then tightened T k low high else Some (columns b k')) in
      if (k <? m)%nat && forallb (fun i => (i <? n)%nat && (lows c i <=? count) && (count <? highs c i) && ((i =? first)%nat || twins b first i)) listed
      then Some (bounding (fun i => if (i =? first)%nat then count + 1 else lows c i) (highs c)
                 ++ bounding (lows c) (fun i => if member i listed then count else highs c i))
      else None
    end.
  Lemma split_keeps A b k listed count left : split b k listed count = Some left -> solves A b -> Exists solvable left.
  Proof.
    unfold split. destruct listed as [|first others] eqn:L; [easy|]. rewrite <- L. intros S H. passed S. injection S as <-. tests.
    assert (Bounding : forall A low high, solves A b -> (∀ i < n, low i <= A i k <= high i) ->
      Exists solvable (rebuilt T b (fun k' => if (k' =? k)%nat then tightened T k low high else Some (columns b k')))).
    { intros A' low high H' B. apply (solves_rebuilt A' _ _ H'). intros k' Hk. destruct (Nat.eqb_spec k' k) as [->|]; [|now apply H'].
      apply tightened_keeps; auto. apply ok, H'. }
    assert (Hk : (k < m)%nat) by lia. apply Exists_app. destruct (some n (fun i => member i listed && (count <? A i k))) eqn:More.
    - left. assert (exists A', solves A' b /\ count < A' first k) as (A' & H' & ?).
      { apply some_spec in More as (j & _ & [I%member_spec ?]%andb_prop). specialize (E0 j I). destruct (Nat.eqb_spec j first) as [Same|].
        - exists A. split; [easy|rewrite <- Same; lia].
        - exists (swapped first j A). split; [apply twins_swap; [lia|easy]|]. unfold swapped, exchanged. rewrite Nat.eqb_refl. lia. }
      apply (Bounding A' _ _ H'). intros i Hi. destruct H' as (_ & Box & _). specialize (Box k Hk i Hi). destruct (Nat.eqb_spec i first); subst; lia.
    - right. apply (Bounding A _ _ H). intros i Hi. destruct H as (_ & Box & _). specialize (Box k Hk i Hi).
      apply negb_false_iff in More. tests. specialize (More i Hi). cases; lia.
  Qed.

  Definition split_utility (b : branch) (agent : nat) (level : Z) : list branch :=
    let changed f change := table n (fun i => if (i =? agent)%nat then change (f i) else f i) in
    [Branch (columns b) (changed (floors b) (Z.max (level + 1))) (ceilings b) (stages b) (counts b);
     Branch (columns b) (floors b) (changed (ceilings b) (Z.min level)) (stages b) (counts b)].
  Lemma split_utility_keeps A b agent level : solves A b -> Exists solvable (split_utility b agent level).
  Proof.
    intros (? & ? & B & ?). destruct (Z_le_dec (utility A agent) level); [right|]; left; exists A;
      (do 3 (split; try easy)); intros i ?%B; unfold table; simpl; destruct (Nat.eqb_spec i agent); subst; lia.
  Qed.

  Definition split_count (b : branch) (k : nat) (count : Z) : option (list branch) :=
    let old := counts b k in let least := opening (supplies T k) in
    let between low high := Branch (columns b) (floors b) (ceilings b) (stages b)
                                   (table m (fun k' => if (k' =? k)%nat then Supply low high (seats old) least else counts b k')) in
    if (k <? m)%nat && (0 <=? count) && (fewest old <=? count) && (count <? most old)
    then Some [between (Z.max (count + 1) least) (most old); between (fewest old) (if least <=? count then count else 0)] else None.
  Lemma split_count_keeps A b k count left : split_count b k count = Some left -> solves A b -> Exists solvable left.
  Proof.
    unfold split_count, table. intros S ([W Counts] & Rest). passed S. injection S as <-.
    assert (∑ i < n, A i k <= 0 \/ opening (supplies T k) <= ∑ i < n, A i k) by (apply (wanted_allowed ok A W); lia).
    destruct (Z_le_dec (∑ i < n, A i k) count); [right|]; left; exists A; (split; [split; [easy|]|exact Rest]);
      intros k' ?%Counts; simpl; destruct (Nat.eqb_spec k' k); subst; simpl; cases; lia.
  Qed.

  Definition split_stages (b : branch) : option (list branch) :=
    match stages b with
    | first :: (_ :: _) as later => Some (map (fun open => Branch (columns b) (floors b) (ceilings b) open (counts b)) [[first]; later])
    | _ => None
    end.
  Lemma split_stages_keeps A b left : split_stages b = Some left -> solves A b -> Exists solvable left.
  Proof.
    unfold split_stages. intros S (? & ? & ? & s & I & ?). destruct (stages b) as [|first [|]]; try easy. injection S as <-.
    destruct I; [|right]; left; exists A; (do 3 (split; try easy)); exists s; simpl; auto.
  Qed.
End Steps.
