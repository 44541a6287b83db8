(** Three ways to see that no deal improves: a ranking of the offers, following them around, and trying every swap. *)
Require Export Deals.

Fixpoint choose (l : list nat) : nat -> list (list nat) :=
  fun size => match size, l with
  | O, _ => [[]]
  | _, [] => []
  | S fewer, k :: r => map (cons k) (choose r fewer) ++ choose r size
  end.
Inductive sublist : list nat -> list nat -> Prop :=
| sub_none l : sublist [] l
| sub_take k s l : sublist s l -> sublist (k :: s) (k :: l)
| sub_skip k s l : sublist s l -> sublist s (k :: l).
Lemma choose_all s l : sublist s l -> In s (choose l (length s)) /\ (length s <= length l)%nat.
Proof.
  induction 1 as [l|k s l _ [? ?]|k s l _ [? ?]]; [destruct l|..|destruct s]; simpl in *; rewrite ?in_app_iff; auto using in_map with arith.
Qed.
Definition listing (keys : list nat) (B : bundle) : list nat := flat_map (fun k => repeat k (Z.to_nat (B k))) keys.
Lemma listing_sublist keys B C : (forall k, In k keys -> B k <= C k) -> sublist (listing keys B) (listing keys C).
Proof.
  induction keys as [|k r IH]; simpl; intros H; [constructor|]. assert (L : (Z.to_nat (B k) <= Z.to_nat (C k))%nat) by (specialize (H k (or_introl eq_refl)); lia).
  induction L; [induction (Z.to_nat (B k))|]; simpl; auto using sub_take, sub_skip.
Qed.
Lemma total_listing m f B : (∀ k < m, 0 <= B k) -> total_of f (listing (seq 0 m) B) = dot m f B.
Proof.
  unfold listing, dot. induction m; intros H; [easy|]. rewrite seq_S, flat_map_app, total_app, IHm by auto. simpl. rewrite app_nil_r. f_equal.
  rewrite <- (Z2Nat.id (B m)) at 2 by auto. induction (Z.to_nat (B m)); cbn [repeat total_of fold_right]; unfold total_of in *; lia.
Qed.

Definition best_within (l : list (Z * Z)) (limit : Z) : Z := fold_right (fun s most => if fst s <=? limit then Z.max (snd s) most else most) (-1) l.
Lemma best_within_covers l c g limit : covers l c g -> c <= limit -> g <= best_within l limit.
Proof. intros (x & y & I & ?) ?. induction l as [|s r IH]; [easy|]. destruct I as [->|?%IH]; simpl; cases; lia. Qed.

Section NoDeal.
  Variables (X : setting) (s : shape) (A : allocation).
  Notation n := (agents X).
  Notation m := (objects X).
  Notation strict := (when (negb (weak s)) 1).

  (** By size, then in the order of the objects, as the contract fixes it. *)
  Definition offers_of (i : nat) : list (list nat) :=
    let held := listing (seq 0 m) (fun k => Z.min (A i k) (most_objects s)) in
    flat_map (choose held) (seq 0 (S (Z.to_nat (Z.min (most_objects s) (Z.of_nat (length held)))))).
  Definition value_of (i : nat) (given : list nat) : Z := total_of (row X i) given.

  (** Around a deal the rank would never rise and would fall at least once. *)
  Definition check_ranking (ranks : list Z) : bool :=
    let nodes := flat_map (fun i => map (pair i) (offers_of i)) (seq 0 n) in let node := lookup nodes (O, []) in let rank := numbers ranks in
    let ranked := map (fun p => (fst p, node (Z.to_nat (snd p)))) (sort_by fst (map (fun x => (rank x, Z.of_nat x)) (seq 0 (length nodes)))) in
    simple X && has_length (length nodes) ranks && all n (fun i => at_agent i (
      let best := cached (best_within (frontier (map (fun p => (fst p, value_of i (snd (snd p)))) ranked))) in
      forallb (fun '(r, (j, given)) => negb (j =? i)%nat ||
        let cost := value_of i given in (best r <=? cost) && (negb (weak s) || (best (r - 1) <? cost))) ranked)).

  (** [reach j] is the most that an offer which has travelled to [j] is worth to her. *)
  Fixpoint no_return (fuel : nat) (passed : nat -> nat -> Z -> Z) (start : nat) (cost : Z) (reach : nat -> Z) : bool :=
    all n (fun j => (j =? start)%nat || (passed j start (reach j - strict) <=? cost)) &&
    match fuel with
    | O => true
    | S fuel =>
      let further := table n (fun a => greatest n (fun j => if ((j =? start) || (j =? a))%nat then reach a else passed j a (reach j - strict)) (reach a)) in
      all n (fun a => further a <=? reach a) || no_return fuel passed start cost further
    end.
  Definition check_no_cycle : bool :=
    let menu := table n offers_of in let most := Z.min (most_agents s) (Z.of_nat n) in
    let passed := table n (fun j => table n (fun a => best_within (frontier (sort_by fst (map (fun given => (value_of j given, value_of a given)) (menu j)))))) in
    (most <? 2) || all n (fun i => forallb (fun given => no_return (Z.to_nat (most - 2)) passed i (value_of i given) (table n (fun j => value_of j given))) (menu i)).

  Definition exchange (i j : nat) (given taken : list nat) : allocation :=
    fun a k => A a k + (when (i =? a)%nat 1 - when (j =? a)%nat 1) * (bundle_of taken k - bundle_of given k).
  Definition check_no_swap : bool :=
    let menu := table n offers_of in
    (most_agents s <=? 2) && all n (fun j => all j (fun i => forallb (fun given => forallb (fun taken =>
      let one := value_of i taken - value_of i given in let other := value_of j given - value_of j taken in let A' := exchange i j given taken in
      negb ((strict <=? one) && (strict <=? other) && (0 <? one + other) && fitsb X i (A' i) && fitsb X j (A' j) && allowedb X A')) (menu j)) (menu i))).
  Definition check_no_deal : bool := if simple X then check_no_cycle else check_no_swap.

  Hypothesis ok : sound X.

  Definition given (d : deal) (t : nat) : list nat := listing (seq 0 m) (offer d t).
  Lemma given_total d t f : feasible X s A d -> (t < traders d)%nat -> total_of f (given d t) = dot m f (offer d t).
  Proof. intros [_ F] (_ & _ & O & _)%F. apply total_listing, O. Qed.
  Lemma given_offered d t : feasible X s A d -> (t < traders d)%nat -> In (given d t) (offers_of (trader d t)).
  Proof.
    intros F Ht. pose proof (given_total d t (fun _ => 1) F Ht) as L. unfold dot in L. rewrite sum_scale, (total_nth _ _ O), sum_const in L.
    destruct (proj2 F t Ht) as (_ & _ & O & Size). change (sum m (offer d t) <= most_objects s) in Size.
    destruct (choose_all (given d t) (listing (seq 0 m) (fun k => Z.min (A (trader d t) k) (most_objects s)))) as [I ?].
    - apply listing_sublist. intros k [_ Hk]%in_seq. pose proof (sum_term m (offer d t) k ltac:(apply O) Hk). specialize (O k Hk). lia.
    - apply in_flat_map. eexists. split; [|exact I]. apply in_seq. lia.
  Qed.
  Lemma gain_given d t : feasible X s A d -> (t < traders d)%nat ->
    gain X d t = value_of (trader d t) (given d (before (traders d) t)) - value_of (trader d t) (given d t).
  Proof. intros. unfold value_of. now rewrite !given_total by auto using before_below. Qed.

  Lemma ranking_sound ranks : check_ranking ranks = true -> cycle_optimal X s A.
  Proof.
    unfold check_ranking, cached. set (nodes := flat_map _ (seq 0 n)). set (ranked := map _ (sort_by _ _)).
    intros [_ H]%andb_prop d (F & G & t0 & Ht0 & S)%improving_spec _; [|easy]. tests.
    destruct (finite_choice (fun t r => In (r, (trader d t, given d t)) ranked) 0 (traders d)) as [rank R].
    { intros t Ht. destruct (In_nth nodes (trader d t, given d t) (O, [])) as (x & ? & E).
      - apply in_flat_map. exists (trader d t). split; [apply in_seq; destruct (proj2 F t Ht); lia|now apply in_map, given_offered].
      - exists (numbers ranks x). apply in_map_iff. exists (numbers ranks x, Z.of_nat x). split; [simpl; now rewrite Nat2Z.id, <- E|].
        apply (Permutation_in _ (sort_by_permutes _ _)), (in_map (fun x => (numbers ranks x, Z.of_nat x))), in_seq. lia. }
    clearbody ranked. assert (Falls : ∀ t < traders d, rank t + when (0 <? gain X d t) 1 <= rank (before (traders d) t)).
    { intros t Ht. specialize (H _ (proj1 (proj2 F t Ht))). cbv zeta in H. tests. specialize (H _ (R t Ht)). simpl in H. rewrite Nat.eqb_refl in H.
      specialize (G t Ht). rewrite gain_given in * by easy. set (t' := before _ t) in *. set (l := frontier _) in H.
      assert (C : covers l (rank t') (value_of (trader d t) (given d t'))).
      { apply frontier_covers. do 2 eexists. split; [apply in_map_iff; eexists; split; [reflexivity|apply R, before_below, Ht]|simpl; fold t'; lia]. }
      pose proof (best_within_covers _ _ _ (rank t) C). pose proof (best_within_covers _ _ _ (rank t - 1) C). cases; lia. }
    apply sum_le in Falls. rewrite sum_around, sum_add in Falls.
    pose proof (sum_term (traders d) (fun t => when (0 <? gain X d t) 1) t0 ltac:(intros; cases; lia) Ht0) as L. cbv beta in L.
    rewrite (proj2 (Z.ltb_lt _ _) S) in L. simpl in L. lia.
  Qed.

  Lemma no_return_next fuel passed start cost reach : no_return (S fuel) passed start cost reach = true ->
    exists further, no_return fuel passed start cost further = true /\ ∀ a < n, ∀ j < n, j <> start -> j <> a -> passed j a (reach j - strict) <= further a.
  Proof.
    cbn [no_return]. unfold table. set (further := fun a => greatest n _ (reach a)). intros [Now H]%andb_prop.
    assert (L : ∀ a < n, ∀ j < n, j <> start -> j <> a -> passed j a (reach j - strict) <= further a).
    { intros a _ j Hj ? ?. unfold further. rewrite <- (proj2 (greatest_bounds _ _ _) j Hj). cases; lia. }
    apply orb_prop in H as [Stable|]; [exists reach|now exists further]. split.
    - destruct fuel; cbn [no_return]; unfold table; rewrite Now; [easy|]. apply orb_true_iff. now left.
    - tests. intros a Ha j Hj ? ?. specialize (L a Ha j Hj). specialize (Stable a Ha). unfold further in *. lia.
  Qed.
  Lemma no_cycle_sound : check_no_cycle = true -> cycle_optimal X s A.
  Proof.
    unfold check_no_cycle, table. set (passed := fun j a => best_within _). intros H d (F & G & t0 & Ht0 & S)%improving_spec _; [|easy].
    assert (Agent : ∀ t < traders d, (trader d t < n)%nat) by apply F. pose proof (proj1 F) as Size. set (N := traders d) in *.
    assert (Few : (length (map (trader d) (seq 0 N)) <= length (seq 0 n))%nat).
    { apply NoDup_incl_length; [|intros i (t & <- & [_ ?%Agent]%in_seq)%in_map_iff; apply in_seq; lia].
      apply (NoDup_nth _ (trader d O)). rewrite map_length, seq_length. intros t t' ? ?. rewrite !map_nth, !seq_nth by easy. now apply (traders_differ X s A). }
    rewrite map_length, !seq_length in Few. apply orb_prop in H as [|H]; [lia|]. tests. specialize (H _ (Agent t0 Ht0)). tests.
    specialize (H _ (given_offered d t0 F Ht0)). set (fuel := Z.to_nat _) in H. assert (N <= 2 + fuel)%nat by lia. clearbody fuel.
    assert (Pass : forall a reach, ∀ t < N, value_of (trader d t) (given d (before N t)) <= reach -> value_of a (given d t) <= passed (trader d t) a (reach - strict)).
    { intros a reach t Ht ?. specialize (G t Ht). rewrite gain_given in G by easy. fold N in G. apply (best_within_covers _ (value_of (trader d t) (given d t))); [|lia].
      apply frontier_covers. do 2 eexists. split; [apply (Permutation_in _ (sort_by_permutes _ _)), in_map_iff; eexists; split; [reflexivity|now apply (given_offered d t)]|lia]. }
    set (place x := (if t0 + x <? N then t0 + x else t0 + x - N)%nat).
    assert (Place : forall x, (x < N -> place x < N /\ before N (place (x + 1)) = place x /\ (0 < x -> place x <> t0) /\ place (x + 1) <> place x)%nat)
      by (intros; unfold place, before; cases; lia).
    assert (Differ : ∀ t < N, ∀ t' < N, t <> t' -> trader d t <> trader d t') by (intros t ? t' ? ? ?%(traders_differ X s A); auto).
    assert (Walk : forall x, (x + 1 < N)%nat -> exists reach, no_return (fuel - x) passed (trader d t0) (value_of (trader d t0) (given d t0)) reach = true
                     /\ value_of (trader d (place (x + 1)%nat)) (given d (place x)) <= reach (trader d (place (x + 1)%nat))).
    { induction x as [|x IH]; intros Hx.
      - eexists. rewrite Nat.sub_0_r. split; [exact H|]. replace (place O) with t0 by (unfold place; cases; lia). easy.
      - destruct IH as (reach & R & L); [lia|]. replace (fuel - x)%nat with (Datatypes.S (fuel - Datatypes.S x)) in R by lia.
        apply no_return_next in R as (further & ? & Further). exists further. split; [easy|]. rewrite <- (Nat.add_1_r x) in *.
        destruct (Place x) as (_ & B & _), (Place (x + 1)%nat) as (? & _ & ? & ?), (Place (x + 1 + 1)%nat) as [? _]; try lia.
        rewrite <- (Further _ (Agent (place (x + 1 + 1)%nat) ltac:(easy)) (trader d (place (x + 1)%nat))); auto; [|apply Differ; lia].
        apply Pass; [easy|now rewrite B]. }
    destruct (Walk (N - 2)%nat) as (reach & R & L); [lia|]. destruct (Place (N - 2)%nat) as (_ & B & _), (Place (N - 2 + 1)%nat) as (Last & _ & ? & _); try lia.
    rewrite <- B in L. apply (Pass (trader d t0) _ _ Last) in L. rewrite gain_given in S by easy. fold N in S.
    replace (before N t0) with (place (N - 2 + 1)%nat) in S by (unfold place, before; cases; lia).
    pose proof (Differ _ Last t0 Ht0). destruct (fuel - (N - 2))%nat; apply andb_prop in R as [R _]; tests; specialize (R _ (Agent _ Last)); lia.
  Qed.

  Lemma no_swap_sound : check_no_swap = true -> cycle_optimal X s A.
  Proof.
    unfold check_no_swap, table. intros H d (F & G & t0 & Ht0 & S)%improving_spec V; [|easy]. tests. assert (Two : traders d = 2%nat) by (destruct F; lia).
    assert (exists t t', (t = 0 /\ t' = 1 \/ t = 1 /\ t' = 0) /\ trader d t < trader d t')%nat as (t & t' & Both & Order).
    { pose proof (traders_differ X s A d 0 1 F). destruct (lt_dec (trader d 0) (trader d 1)); [exists 0%nat, 1%nat|exists 1%nat, 0%nat]; lia. }
    assert (t < traders d /\ t' < traders d)%nat as [Ht Ht'] by lia. destruct (proj2 F t Ht) as [Hi _], (proj2 F t' Ht') as [Hj _].
    specialize (H0 _ Hj). tests. specialize (H0 _ Order). tests. specialize (H0 _ (given_offered d t F Ht)). tests. specialize (H0 _ (given_offered d t' F Ht')).
    assert (V' : allowed X (exchange (trader d t) (trader d t') (given d t) (given d t'))).
    { revert V. apply allowed_ext. intros a _ k Hk. unfold after, exchange, received, bundle_of. rewrite !given_total, Two by easy. unfold dot.
      rewrite !(sum_only m _ k Hk), Nat.eqb_refl by (intros; cases; lia). destruct Both as [[-> ->]|[-> ->]]; cbn [sum Nat.eqb pred]; cases; lia. }
    cbv zeta in H0. rewrite (proj2 (allowedb_spec _ _) V'), !(proj2 (fitsb_spec _ _ _)) in H0 by now apply V'.
    pose proof (G t Ht) as G1. pose proof (G t' Ht') as G2. rewrite gain_given, Two in G1, G2, S by easy.
    assert (t0 = 0 \/ t0 = 1)%nat as [-> | ->] by lia; destruct Both as [[-> ->]|[-> ->]]; unfold before in *; simpl in G1, G2, S; destruct (weak s); simpl in *; lia.
  Qed.
  Lemma no_deal_sound : check_no_deal = true -> cycle_optimal X s A.
  Proof. unfold check_no_deal. destruct (simple X); [apply no_cycle_sound|apply no_swap_sound]. Qed.
End NoDeal.
