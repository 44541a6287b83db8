(** Linear rows below the cost of the wishes that are missed, and what follows for a total less that cost. *)
Require Export Cuts Optima.

Lemma total_flat_map {X Y} (f : Y -> Z) (g : X -> list Y) l : total_of f (flat_map g l) = total_of (fun x => total_of f (g x)) l.
Proof. induction l; simpl; [easy|]. rewrite total_app. lia. Qed.

Section Wishes.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).
  Notation limit_count := (length (soft_limits T)).

  (** The row holds once a cost is added to its left side. *)
  Definition holds_with (cost : Z) (A : allocation) (r : inequality) := right_side r <= ∑ i < n, dot m (factors r i) (A i) + cost.

  (** Each sum of a soft limit, with the place of that limit. *)
  Definition soft_rows : list (nat * linear_row) := flat_map (fun place =>
    match nth_error (soft_limits T) place with
    | Some s => map (fun group => (place, weighted_row (fst s) group)) (groups (fst (fst s)))
    | None => []
    end) (seq 0 limit_count).
  Lemma soft_rows_cost (price : nat -> Z) A :
    total_of (fun r => price (fst r) * distance (bounds (snd r)) (level_of T (snd r) A)) soft_rows = ∑ place < limit_count, price place * amount_missed T A place.
  Proof.
    unfold soft_rows. rewrite total_flat_map, total_seq. apply sum_ext. intros place Hp. unfold amount_missed.
    destruct nth_error eqn:E; [|apply nth_error_None in E; lia]. rewrite total_map. cbn [fst snd]. now rewrite total_scale.
  Qed.

  (** A sum's distance from its range is at least its distance from either end, with the sign. *)
  Definition end_weighed (y : Z) (r : range) : option Z := if y =? 0 then Some 0 else weighed_bound y r.
  Definition below_excesses (price : nat -> Z) (given : option (list Z)) : option inequality :=
    let rows := soft_rows in let row := lookup rows (O, plain_row (Size O) (Range 0 None)) in
    match listed_in (length rows) given with
    | Some y => let all_used := map (fun place => (y place, snd (row place))) (seq 0 (length rows)) in
      let used := filter (fun p => negb (fst p =? 0)) all_used in
      if all (length rows) (fun place => (Z.abs (y place) <=? price (fst (row place))) && negb (is_absent (end_weighed (y place) (bounds (snd (row place))))))
      then Some (Inequality (row_gains T used) (total_of (fun p => match end_weighed (fst p) (bounds (snd p)) with Some x => x | None => 0 end) used))
      else None
    | None => None
    end.
  Lemma below_excesses_holds price given r A : below_excesses price given = Some r ->
    holds_with (∑ place < limit_count, price place * amount_missed T A place) A r.
  Proof.
    unfold below_excesses, lookup. destruct listed_in as [y|]; [|easy]. cbv zeta. intros H. passed H. injection H as <-. rewrite all_spec in E.
    unfold holds_with. cbn [right_side factors]. rewrite row_gains_level, <- soft_rows_cost, !total_filter, !total_map, !total_seq.
    rewrite (total_nth _ soft_rows (O, plain_row (Size O) (Range 0 None))), <- sum_add. apply sum_le. intros place Hp. specialize (E place Hp).
    cbv beta in E. destruct (nth place soft_rows _) as [limit row]. cbn [fst snd] in *. generalize (level_of T row A). intros x.
    apply andb_prop in E as [Priced Bounded]. unfold end_weighed, weighed_bound, distance in *.
    destruct (y place =? 0) eqn:?, (0 <? y place) eqn:?, (at_most (bounds row)); cbn [when negb option_map is_absent] in *; try easy; nia.
  Qed.

  (** If her wish is met, then at some object both her copies and her friends' are 1 or more, and so is any mix. *)
  Definition friends_hold (A : allocation) (i k : nat) : Z := ∑ j < n, when (member j (friends T i)) (A j k).
  Lemma company_reaches A i y (part : nat -> Z) : allowed T A -> (i < n)%nat -> (∀ k < m, 0 <= part k <= when (sized T k) y) ->
    when (has_company T A i) y <= ∑ k < m, ((when (sized T k) y - part k) * A i k + part k * friends_hold A i k).
  Proof.
    intros HA Hi Parts. assert (Each : ∀ k < m, ∀ j < n, 0 <= when (member j (friends T i)) (A j k)) by (intros; cases; eauto using allowed_nonneg; lia).
    assert (Terms : ∀ k < m, 0 <= (when (sized T k) y - part k) * A i k + part k * friends_hold A i k).
    { intros k Hk. pose proof (allowed_nonneg T A i k HA Hi Hk). pose proof (sum_nonneg _ _ (Each k Hk)). specialize (Parts k Hk). unfold friends_hold. nia. }
    destruct has_company eqn:Company; [|now apply sum_nonneg].
    apply existsb_exists in Company as (k & [_ Hk]%in_seq & [[Sized Own]%andb_prop (j & Friend%member_spec & Theirs)%existsb_exists]%andb_prop).
    eapply Z.le_trans; [|exact (sum_term _ _ k Terms Hk)]. cbv beta. pose proof (sum_term _ _ j (Each k Hk) ltac:(lia)) as Held.
    cbv beta in Held. specialize (Parts k Hk). unfold friends_hold. rewrite Sized, Friend in *. cbn [when] in *. nia.
  Qed.
  Definition below_misses (price : Z) (w : wish_weights) : option inequality :=
    match listed_in n (misses w), listed_in (n * m) (companions w) with
    | Some y, Some listed => let part i k := listed (i * m + k)%nat in let namers := index (friends T) (seq 0 n) in
      if all n (fun i => (0 <=? y i) && (y i <=? price) && ((y i =? 0) || negb (has_length 0 (friends T i)))
                         && all m (fun k => (0 <=? part i k) && (part i k <=? when (sized T k) (y i))))
      then Some (Inequality (fun j k => when (sized T k) (y j) - part j k + total_of (fun i => part i k) (namers j)) (sum n y))
      else None
    | _, _ => None
    end.
  Lemma below_misses_holds price w r A : allowed T A -> below_misses price w = Some r -> holds_with (price * ∑ i < n, when (is_parted T A i) 1) A r.
  Proof.
    unfold below_misses. destruct (listed_in n) as [y|]; [|easy]. destruct (listed_in (n * m)) as [listed|]; [|easy]. cbv zeta.
    intros HA H. passed H. injection H as <-. rewrite all_spec in E. unfold holds_with, dot. cbn [right_side factors]. set (part i k := listed (i * m + k)%nat).
    replace (∑ j < n, ∑ k < m, _ * A j k) with (∑ i < n, ∑ k < m, ((when (sized T k) (y i) - part i k) * A i k + part i k * friends_hold A i k)).
    - rewrite <- sum_scale, <- sum_add. apply sum_le. intros i Hi. specialize (E i Hi). apply andb_prop in E as [Own Parts]. rewrite all_spec in Parts.
      pose proof (company_reaches A i (y i) (part i) HA Hi) as Reaches. lapply Reaches; [|intros k ?%Parts; unfold part; lia]. clear Reaches Parts.
      generalize (∑ k < m, ((when (sized T k) (y i) - part i k) * A i k + part i k * friends_hold A i k)). intros total.
      unfold is_parted. destruct (friends T i), (has_company T A i); cbn [when negb has_length length Nat.eqb] in *; lia.
    - rewrite !(sum_exchange n m). apply sum_ext. intros k _.
      rewrite (sum_ext n (fun j => (_ + total_of _ _) * A j k)
                 (fun j => (when (sized T k) (y j) - part j k) * A j k + ∑ i < n, part i k * when (member j (friends T i)) (A j k))).
      + rewrite !sum_add, sum_exchange. f_equal. apply sum_ext. intros. symmetry. apply sum_scale.
      + intros j _. rewrite total_index, total_seq, Z.mul_add_distr_r. f_equal. rewrite Z.mul_comm, <- sum_scale. apply sum_ext. intros. unfold part. cases; lia.
  Qed.
End Wishes.

Section Net.
  Variables (X : setting) (off_total : bool).
  Notation n := (agents X).
  Notation m := (objects X).

  (** The agents' units, if they count, and then the costs, as the smallest whole numbers in the same proportions. *)
  Definition counted_agents : nat := if off_total then n else O.
  Definition net_scale : scaled :=
    scale (counted_agents + wish_count X) (fun p => if (p <? counted_agents)%nat then unit_of X p else unit_cost X (p - counted_agents)).
  Definition net_points (f : nat -> Z) (A : allocation) : Z :=
    dot counted_agents f (own_points X A) - ∑ p < (wish_count X), f (counted_agents + p)%nat * amount_missed X A p.
  Lemma net_scaled A : sound X -> (0 < grain net_scale)%Q /\ net X off_total A == grain net_scale * net_points (wholes net_scale) A.
  Proof.
    intros ok. unfold net_scale. match goal with |- context [scale ?k ?v] => destruct (scale_keeps_proportions k v) as [G E]; set (s := scale k v) in * end.
    split; [easy|]. destruct (units_for_spec X ok false _ eq_refl) as [_ U]. unfold net, net_points, cost_of, dot. fold counted_agents.
    rewrite (qsum_scaled counted_agents _ (grain s) (fun i => wholes s i * own_points X A i)).
    - rewrite (qsum_scaled (wish_count X) _ (grain s) (fun p => wholes s (counted_agents + p) * amount_missed X A p)); [to_rationals; ring|].
      intros p Hp. specialize (E (counted_agents + p)%nat ltac:(lia)). replace (counted_agents + p - counted_agents)%nat with p in E by lia.
      destruct (Nat.ltb_spec (counted_agents + p) counted_agents); [lia|]. rewrite E, inject_Z_mult. ring.
    - intros i Hi. specialize (E i ltac:(lia)). destruct (Nat.ltb_spec i counted_agents); [|lia].
      rewrite (U A i), E, inject_Z_mult by (unfold counted_agents in Hi; destruct off_total; lia). ring.
  Qed.

  Definition net_cut (f : nat -> Z) (needed : Z) : side_condition := fun _ c =>
    let weight := cut_weight c in let price p := weight * f (counted_agents + p)%nat in
    let w := match cut_wishes c with Some w => w | None => WishWeights None None None end in
    match below_excesses X price (excesses w), below_misses X (price (length (soft_limits X))) w with
    | Some over, Some apart =>
      if (0 <? weight) && is_absent (cut_scores c) && is_absent (cut_slopes c) && is_absent (agent_slopes c)
      then Some (Inequality (fun i k => when off_total (weight * f i) * row X i k + factors over i k + factors apart i k)
                            (weight * needed + right_side over + right_side apart))
      else None
    | _, _ => None
    end.
  Lemma net_obeyed f needed A : allowed X A -> needed <= net_points f A -> obeys X A (net_cut f needed).
  Proof.
    unfold net_cut. intros HA L b c r _ H. cbv zeta in H. destruct below_excesses as [over|] eqn:Over; [|easy]. destruct below_misses as [apart|] eqn:Apart; [|easy].
    passed H. injection H as <-. assert (HW : 0 < cut_weight c) by lia. clear E. set (W := cut_weight c) in *.
    apply (below_excesses_holds _ _ _ _ A) in Over. apply (below_misses_holds _ _ _ _ A HA) in Apart. unfold satisfies, holds_with in *. cbn [right_side factors].
    rewrite (sum_ext n _ (fun i => when off_total W * (f i * own_points X A i) + dot m (factors over i) (A i) + dot m (factors apart i) (A i))).
    - rewrite !sum_add, sum_scale. rewrite (sum_ext (length _) _ (fun p => W * (f (counted_agents + p)%nat * amount_missed X A p))), sum_scale in Over by lia.
      unfold net_points, wish_count in L. cbn [sum] in L. unfold amount_missed at 2 in L. rewrite (proj2 (nth_error_None _ _) (le_n _)) in L.
      assert (Total : when off_total W * (∑ i < n, f i * own_points X A i) = W * dot counted_agents f (own_points X A))
        by (unfold counted_agents, dot; destruct off_total; cbn [when sum]; lia).
      rewrite Total. nia.
    - intros i _. unfold own_points, table, points, dot. rewrite <- !sum_scale, <- !sum_add. apply sum_ext. intros. cases; lia.
  Qed.
End Net.
