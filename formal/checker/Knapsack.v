(** Exact knapsacks, for numbers of any sign: does some bundle cost little enough and gain enough? *)
Require Export Sorting.

(** * Lists of (cost, gain) pairs *)
Definition covers (l : list (Z * Z)) (cost gain : Z) : Prop := exists c g, In (c, g) l /\ c <= cost /\ gain <= g.
Definition shifted (cost gain : Z) (l : list (Z * Z)) := map (fun s => (fst s + cost, snd s + gain)) l.
Fixpoint merged (l : list (Z * Z)) : list (Z * Z) -> list (Z * Z) :=
  fix into l' := match l, l' with
  | [], _ => l'
  | _, [] => l
  | s :: r, s' :: r' => if fst s <=? fst s' then s :: merged r l' else s' :: into r'
  end.
Fixpoint beyond_pair (s : Z * Z) (l : list (Z * Z)) : list (Z * Z) :=
  match l with
  | [] => [s]
  | s' :: r => if (fst s <=? fst s') && (snd s' <=? snd s) then beyond_pair s r
               else if (fst s' <=? fst s) && (snd s <=? snd s') then beyond_pair s' r else s :: beyond_pair s' r
  end.
(** Of a list by rising cost, the pairs that none beats in both respects. *)
Definition frontier (l : list (Z * Z)) := match l with [] => [] | s :: r => beyond_pair s r end.

Lemma in_merged s l : forall l', In s l \/ In s l' -> In s (merged l l').
Proof.
  induction l as [|a l IH]; induction l' as [|b l' IH']; simpl in *; try tauto.
  specialize (IH (b :: l')). cases; simpl in *; tauto.
Qed.
Lemma covers_cons s l c g : covers (s :: l) c g <-> fst s <= c /\ g <= snd s \/ covers l c g.
Proof.
  unfold covers. destruct s. simpl. split.
  - intros (? & ? & [[= -> ->]|] & ?); eauto.
  - intros [|(? & ? & ? & ?)]; eauto 6.
Qed.
Lemma frontier_covers l c g : covers l c g -> covers (frontier l) c g.
Proof.
  destruct l as [|s l]; [easy|]. simpl. revert s. induction l as [|s' l IH]; [easy|]. intros s. simpl.
  pose proof (IH s) as A. pose proof (IH s') as B. rewrite !covers_cons in *. cases; rewrite ?covers_cons; intros [|[|]]; auto;
    (apply A + apply B); left; lia.
Qed.
Lemma merged_covers l l' c g : covers l c g \/ covers l' c g -> covers (frontier (merged l l')) c g.
Proof. intros H. apply frontier_covers. destruct H as [(x & y & ? & ?)|(x & y & ? & ?)]; exists x, y; auto using in_merged. Qed.
Lemma shifted_covers dc dg l c g : covers l (c - dc) (g - dg) -> covers (shifted dc dg l) c g.
Proof. intros (x & y & I & ?). exists (x + dc), (y + dg). split; [|lia]. apply in_map_iff. now exists (x, y). Qed.
Definition meets (limit goal : Z) (s : Z * Z) : bool := (fst s <=? limit) && (goal <=? snd s).
Lemma covers_meets l c g limit goal : covers l c g -> c <= limit -> goal <= g -> existsb (meets limit goal) l = true.
Proof. intros (x & y & I & ?) ? ?. apply existsb_exists. exists (x, y). unfold meets. simpl. split; [easy|lia]. Qed.

(** * Any number of items *)
Fixpoint reachable (items : list (Z * Z)) (limit goal : Z) : Prop :=
  match items with
  | [] => 0 <= limit /\ goal <= 0
  | s :: r => reachable r limit goal \/ reachable r (limit - fst s) (goal - snd s)
  end.
Lemma reachable_easier items : forall l g l' g', reachable items l g -> l <= l' -> g' <= g -> reachable items l' g'.
Proof. induction items; simpl; intros * H ? ?; [lia|]. destruct H as [H|H]; [left|right]; apply (IHitems _ _ _ _ H); lia. Qed.
Ltac easier := match goal with H : reachable ?r _ _ |- reachable ?r _ _ => apply (reachable_easier _ _ _ _ _ H); lia end.
Lemma reachable_permuted a b : Permutation a b -> forall l g, reachable a l g -> reachable b l g.
Proof. induction 1; simpl; intros; intuition. right; right. easier. Qed.

(** If no item gains more than [gain] for each [cost] that it costs, no set of them does. *)
Definition at_rate (rate s : Z * Z) : bool := snd s * fst rate <=? fst s * snd rate.
Definition is_rate (rate : Z * Z) (items : list (Z * Z)) : bool := (0 <=? fst rate) && (0 <=? snd rate) && forallb (at_rate rate) items.
Lemma rate_bounds rate items : is_rate rate items = true -> forall l g, reachable items l g -> g * fst rate <= l * snd rate.
Proof.
  unfold is_rate. intros H. tests. unfold at_rate in *. induction items as [|s r IH]; simpl in *; intros l g R; [nia|].
  pose proof (H0 s (or_introl eq_refl)). destruct R as [R|R]; apply IH in R; auto; lia.
Qed.

(** Keep the pairs that could still reach the goal at the rates of the next item to add and the next to drop. *)
Definition promising (moves : list (Z * Z)) (limit goal : Z) (states : list (Z * Z)) : list (Z * Z) :=
  let add := match find (fun s => 0 <? fst s) moves with Some s => s | None => (1, 0) end in
  let drop := match find (fun s => fst s <? 0) moves with Some s => (- fst s, - snd s) | None => (0, 1) end in
  if is_rate add moves && is_rate drop moves
  then filter (fun s => at_rate (if fst s <=? limit then add else drop) (limit - fst s, goal - snd s)) states else states.
Fixpoint explore (moves : list (Z * Z)) (limit goal : Z) (states : list (Z * Z)) : bool :=
  existsb (meets limit goal) states ||
  match moves, promising moves limit goal states with
  | s :: r, (_ :: _) as kept => explore r limit goal (frontier (merged kept (shifted (fst s) (snd s) kept)))
  | _, _ => false
  end.
Lemma explore_finds moves limit goal : forall states c g,
  covers states c g -> reachable moves (limit - c) (goal - g) -> explore moves limit goal states = true.
Proof.
  induction moves as [|s r IH]; intros states c g C R; cbn [explore]; apply orb_true_iff.
  - left. simpl in R. apply (covers_meets _ _ _ _ _ C); lia.
  - right. destruct C as (x & y & I & ?). assert (R' : reachable (s :: r) (limit - x) (goal - y)) by easier.
    assert (K : covers (promising (s :: r) limit goal states) x y).
    { exists x, y. split; [|lia]. unfold promising. destruct (_ && _) eqn:E; [|easy]. apply andb_prop in E as [A D].
      apply filter_In. split; [easy|]. apply Z.leb_le. cbn [fst snd]. destruct (x <=? limit); eapply rate_bounds; eauto. }
    destruct (promising (s :: r) limit goal states) as [|k kept]; [now destruct K as (? & ? & [] & _)|]. clear R. destruct R' as [R|R].
    + apply (IH _ x y); auto using merged_covers.
    + apply (IH _ (x + fst s) (y + snd s)); [|easier]. apply merged_covers. right. apply shifted_covers. now rewrite !Z.add_simpl_r.
Qed.

Definition undone (s : Z * Z) : Z * Z := (- fst s, - snd s).
Fixpoint alternate (a b : list (Z * Z)) : list (Z * Z) :=
  match a, b with x :: a', y :: b' => x :: y :: alternate a' b' | [], _ => b | _, [] => a end.
Lemma alternate_permutes a : forall b, Permutation (a ++ b) (alternate a b).
Proof. induction a; intros [|y b]; simpl; rewrite ?app_nil_r; auto. now rewrite <- IHa, <- Permutation_middle. Qed.
(** Start from the greedy set, then reconsider the items outwards from where it stopped. *)
Fixpoint greedily (outside inside : list (Z * Z)) (limit goal : Z) : bool :=
  match outside with
  | s :: r => if fst s <=? limit then greedily r (undone s :: inside) (limit - fst s) (goal - snd s)
              else explore (alternate outside inside) limit goal [(0, 0)]
  | [] => explore inside limit goal [(0, 0)]
  end.
Lemma greedily_finds outside : forall inside l g, reachable (outside ++ inside) l g -> greedily outside inside l g = true.
Proof.
  assert (S : forall moves l g, reachable moves l g -> explore moves l g [(0, 0)] = true).
  { intros. apply (explore_finds _ _ _ _ 0 0); [apply covers_cons; simpl; lia|easier]. }
  induction outside as [|s r IH]; intros inside l g R; cbn [greedily]; [auto|]. cases.
  - apply IH. eapply reachable_permuted; [apply Permutation_middle|]. destruct R; simpl; [right|left]; fold (r ++ inside) in *; easier.
  - apply S. eapply reachable_permuted; [apply alternate_permutes|easy].
Qed.

(** What is free or pays is taken from the start. If it is also a chore, giving it back is the item. *)
Fixpoint normalised (items : list (Z * Z)) : list (Z * Z) * (Z * Z) :=
  match items with
  | [] => ([], (0, 0))
  | (c, g) :: r => let '(kept, (paid, free)) := normalised r in
      if (0 <=? c) && (g <=? 0) then (kept, (paid, free))
      else if (c <=? 0) && (0 <=? g) then (kept, (paid + c, free + g))
      else if 0 <? c then ((c, g) :: kept, (paid, free)) else (undone (c, g) :: kept, (paid + c, free + g))
  end.
Lemma normalised_reachable items : let '(kept, (paid, free)) := normalised items in
  forall l g, reachable items l g -> reachable kept (l - paid) (g - free).
Proof.
  induction items as [|[c v] r IH]; simpl; [lia|]. destruct (normalised r) as (kept & paid & free).
  cases; intros l g [R%IH|R%IH]; simpl; solve [easier|left; easier|right; easier].
Qed.
Definition knapsack (items : list (Z * Z)) : Z -> Z -> bool :=
  let '(kept, (paid, free)) := normalised items in
  let dearest := fold_right (fun s => Z.max (fst s)) 0 kept in
  (* Two different ratios differ by at least 1/dearest², so this order is exact. *)
  let ordered := sort_by (fun s => - (snd s * dearest * dearest / fst s)) kept in
  fun limit goal => greedily ordered [] (limit - paid) (goal - free).
Lemma knapsack_finds items l g : reachable items l g -> knapsack items l g = true.
Proof.
  unfold knapsack. pose proof (normalised_reachable items) as N. destruct (normalised items) as (kept & paid & free).
  intros R. apply greedily_finds. rewrite app_nil_r. eapply reachable_permuted; [apply sort_by_permutes|auto].
Qed.

(** * Copies, in lots that can make up every count *)
Record lot := Lot { lot_cost : Z; lot_gain : Z; lot_size : Z }.
Fixpoint makes (lots : list lot) (c g t : Z) : Prop :=
  match lots with
  | [] => c = 0 /\ g = 0 /\ t = 0
  | l :: r => 0 <= lot_size l /\ (makes r c g t \/ makes r (c - lot_cost l) (g - lot_gain l) (t - lot_size l))
  end.
Fixpoint halves (cost gain : Z) (copies : BinNums.positive) (rest : list lot) : list lot :=
  let lot t := Lot (cost * t) (gain * t) t in
  match copies with
  | xH => lot 1 :: rest
  | xO p => lot (Z.pos p) :: halves cost gain p rest
  | xI p => lot (Z.pos p + 1) :: halves cost gain p rest
  end.
Fixpoint lots_of (m : nat) (cost gain room : nat -> Z) : list lot :=
  match m with
  | O => []
  | S k => let rest := lots_of k cost gain room in match room k with Z.pos p => halves (cost k) (gain k) p rest | _ => rest end
  end.
Lemma makes_eq lots c g t c' g' t' : makes lots c g t -> c = c' -> g = g' -> t = t' -> makes lots c' g' t'.
Proof. congruence. Qed.
Lemma halves_make cost gain rest c g t : makes rest c g t ->
  forall p x, 0 <= x <= Z.pos p -> makes (halves cost gain p rest) (c + cost * x) (g + gain * x) (t + x).
Proof.
  intros M. induction p; intros x Hx; cbn [halves makes lot_cost lot_gain lot_size]; (split; [lia|]).
  - destruct (Z_le_dec x (Z.pos p)); [left; apply IHp|right; eapply makes_eq; [apply (IHp (x - Z.pos p - 1))|..]]; lia.
  - destruct (Z_le_dec x (Z.pos p)); [left; apply IHp|right; eapply makes_eq; [apply (IHp (x - Z.pos p))|..]]; lia.
  - assert (x = 0 \/ x = 1) as [->| ->] by lia; [left|right]; apply (makes_eq _ _ _ _ _ _ _ M); lia.
Qed.
Lemma lots_make m cost gain room x : (∀ k < m, 0 <= x k <= room k) -> makes (lots_of m cost gain room) (dot m cost x) (dot m gain x) (sum m x).
Proof.
  unfold dot. induction m; intros H; simpl; [easy|]. pose proof (H m (Nat.lt_succ_diag_r m)).
  destruct (room m); [replace (x m) with 0 by lia; eapply makes_eq; [apply IHm; auto|lia..]|apply halves_make; auto|lia].
Qed.
Lemma makes_reachable lots : forall c g t, makes lots c g t -> reachable (map (fun l => (lot_cost l, lot_gain l)) lots) c g.
Proof. induction lots; simpl; intros; [lia|intuition eauto]. Qed.
Lemma makes_nonneg lots : forall c g t, makes lots c g t -> 0 <= t.
Proof. induction lots; simpl; intros * H; [lia|]. destruct H as [? [?%IHlots|?%IHlots]]; lia. Qed.

(** * The sets whose number of items lies in a range, given how many are already held *)
Fixpoint counted_sets (r : range) (lots : list lot) : Z -> list (Z * Z) :=
  match lots with
  | [] => fun held => if within r held then [(0, 0)] else []
  | l :: rest => let next := counted_sets r rest in
      cached (fun held => let more := if at_most r then held + lot_size l else Z.min (at_least r) (held + lot_size l) in
        if not_above r more then frontier (merged (next held) (shifted (lot_cost l) (lot_gain l) (next more))) else next held)
  end.
Lemma counted_sets_cover r lots : forall c g t held, makes lots c g t -> within r (held + t) = true -> covers (counted_sets r lots held) c g.
Proof.
  induction lots as [|l rest IH]; cbn [makes counted_sets]; intros c g t held M W.
  - destruct M as (-> & -> & ->). rewrite Z.add_0_r in W. rewrite W. apply covers_cons. simpl. lia.
  - unfold cached. set (more := if at_most r then _ else _). destruct M as [? [M|M]].
    + cases; eauto using merged_covers.
    + pose proof (makes_nonneg _ _ _ _ M).
      assert (not_above r more = true /\ within r (more + (t - lot_size l)) = true) as [-> ?].
      { unfold more, within, not_above in *. destruct (at_most r); lia. }
      eauto using merged_covers, shifted_covers.
Qed.

(** The bundles between two others, and of a size in the range where at most 64 objects need counting. *)
Definition bundles_within (m : nat) (cost gain lows highs : nat -> Z) (size : range) : Z -> Z -> bool :=
  let room k := highs k - lows k in
  let held := sum m lows in let paid := dot m cost lows in let free := dot m gain lows in
  let left := Range (Z.max 0 (at_least size - held))
    match at_most size with Some top => if top <? sum m highs then Some (top - held) else None | None => None end in
  let lots := lots_of m cost gain room in
  let reaches := if match at_most left with Some top => top <=? 64 | None => (0 <? at_least left) && (at_least left <=? 64) end
    then let sets := counted_sets left lots 0 in fun limit goal => existsb (meets limit goal) sets
    else knapsack (map (fun l => (lot_cost l, lot_gain l)) lots) in
  fun limit goal => reaches (limit - paid) (goal - free).

Theorem knapsack_misses_no_bundle m cost gain lows highs size B limit goal :
  (∀ k < m, lows k <= B k <= highs k) -> within size (sum m B) = true -> dot m cost B <= limit -> goal <= dot m gain B ->
  bundles_within m cost gain lows highs size limit goal = true.
Proof.
  intros H W C G. unfold bundles_within.
  assert (M := lots_make m cost gain (fun k => highs k - lows k) (fun k => B k - lows k) ltac:(intros k ?%H; lia)).
  assert (D : forall f, dot m f (fun k => B k - lows k) = dot m f B - dot m f lows).
  { intros. unfold dot. rewrite <- sum_sub. apply sum_ext. lia. }
  rewrite !D, sum_sub in M. pose proof (makes_nonneg _ _ _ _ M). set (left := Range _ _).
  destruct (match at_most left with Some _ => _ | None => _ end).
  - eapply covers_meets; [apply (counted_sets_cover _ _ _ _ _ _ M)|lia..].
    unfold within, not_above in *. simpl. destruct (at_most size); cases; lia.
  - apply knapsack_finds. apply makes_reachable in M. easier.
Qed.
