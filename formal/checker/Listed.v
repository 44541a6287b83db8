(** A weigh that closes its branch, checked without visiting the pairs that nothing lists.
    Such a pair gains no more than its agent's size row gives, so it matters only if that is above its object's price. *)
Require Export Steps.

Section Listed.
  Variables (T : terms) (G : targets).
  Notation n := (agents T).
  Notation m := (objects T).
  Notation w := (worths G).

  Definition size_gain (used : list (Z * linear_row)) : nat -> Z :=
    let hers := index (fun p => match side (snd p) with Size i => [i] | _ => [] end) used in table n (fun i => total_of fst (hers i)).
  (** The objects and agents whose pairs a row may give more than nothing. *)
  Definition favoured (p : Z * linear_row) : list (list nat * list nat) :=
    match side (snd p) with
    | Size _ => []
    | Counting group set => if 0 <? fst p then [(filled m set, group)] else []
    | Weighted group weights => map (fun i => (filled m (weights i), [i])) group
    end.
  Definition listers (used : list (Z * linear_row)) : nat -> list nat :=
    let valuing := index (fun i => filled m (w i) ++ filled m (pinned T i)) (seq 0 n) in let by_rows := index fst (flat_map favoured used) in
    fun k => if sized T k then valuing k ++ flat_map snd (by_rows k) else seq 0 n.

  Lemma unlisted_gain y c i k : combined T w (rows G) y = Some c -> (i < n)%nat -> (k < m)%nat ->
    let used := used_rows T (rows G) y in ~ In i (listers used k) -> gains c i k <= size_gain used i.
  Proof.
    unfold combined, listers. intros C Hi Hk. passed C. injection C as <-. clear E. cbn [gains]. generalize (used_rows T (rows G) y). intros used.
    destruct (sized T k) eqn:Sized; [rewrite in_app_iff, in_index, in_app_iff|]; rewrite in_seq; [|lia]. intros N.
    destruct (filled_or_absent m (w i) k Hk) as [| ->]; [destruct N; left; split; [lia|auto]|].
    unfold size_gain, table. rewrite Z.mul_0_r, row_gains_spec, total_index by easy. apply total_le. intros [x r] I.
    assert (F : forall set group, In (set, group) (favoured (x, r)) -> In k set -> In i group -> False).
    { intros set group ? ? ?. apply N. right. apply in_flat_map. exists (set, group). rewrite in_index, in_flat_map. eauto. }
    clear N. unfold favoured, members, coefficient in *. cbn [fst snd] in *. destruct (side r) as [j|group set|group weights].
    - rewrite Sized. cases; lia.
    - destruct (member i group) eqn:M; [apply member_spec in M|simpl; lia]. destruct (filled_or_absent m set k Hk) as [| ->]; [|simpl; lia].
      destruct (0 <? x) eqn:?; [now destruct (F _ _ (or_introl eq_refl))|simpl; cases; lia].
    - destruct (member i group) eqn:M; [apply member_spec in M|simpl; lia]. destruct (filled_or_absent m (weights i) k Hk) as [| ->]; [|simpl; lia].
      destruct (F _ _ (in_map (fun i => (filled m (weights i), [i])) _ _ M)); simpl; auto.
  Qed.

  (** Enough of the keenest to fill the supply. Which they are bears only on how good the price is. *)
  Fixpoint enough_of (s : supply) (c : column) (gain : nat -> Z) (given : Z) (keenest : list nat) : list nat :=
    match keenest with
    | i :: r => if (if 0 <? gain i then most s else fewest s) <=? given then [] else i :: enough_of s c gain (given + highs c i) r
    | [] => []
    end.
  (** The most that the copies of an object can gain. *)
  Definition most_gained (s : supply) (c : column) (gain rest : nat -> Z) (listing keenest : list nat) : Z :=
    let guess := marginal s c gain (among n (listing ++ enough_of s c rest 0 keenest)) in
    let keener := take_while (fun i => guess <? rest i) keenest in let bidders := among n (listing ++ keener) in
    let price := match keener with [] => guess | _ => Z.max guess (marginal s c gain bidders) end in
    dearest s price + total_of (fun i => best_profit c i (gain i - price)) bidders.
  Lemma most_gained_bounds s c gain rest listing (x : nat -> Z) : fewest s <= sum n x <= most s ->
    (∀ i < n, 0 <= x i /\ lows c i <= x i <= highs c i /\ (~ In i listing -> gain i <= rest i)) ->
    ∑ i < n, gain i * x i <= most_gained s c gain rest listing (falling n rest).
  Proof.
    intros S H. unfold most_gained. set (guess := marginal _ _ _ (among n (_ ++ enough_of _ _ _ _ _))). set (keener := take_while _ _).
    set (price := match keener with [] => _ | _ => _ end). assert (guess <= price) by (unfold price; clearbody keener; destruct keener; lia).
    clearbody price. eapply Z.le_trans; [|apply Z.add_le_mono_r, (dearest_within s price _ S)].
    rewrite total_among, <- sum_scale, <- sum_add. apply sum_le. intros i Hi.
    destruct (H i Hi) as (? & ? & Rest). destruct member eqn:M; [unfold best_profit; cases; nia|]. apply member_false in M. rewrite in_app_iff in M.
    assert (rest i <= guess) by (apply Z.nlt_ge; intros L%(falling_above n); auto). assert (gain i <= rest i) by auto. simpl. nia.
  Qed.

  Definition closes_by_listed (b : branch) (y : multipliers) (s : option scores) : bool :=
    match combined T w (rows G) y, scoring_for G b s with
    | Some c, Some sc => let used := used_rows T (rows G) y in
        let rest := size_gain used in let keenest := falling n rest in let listing := listers used in
        ∑ k < m, most_gained (counts b k) (columns b k) (fun i => gains c i k) rest (listing k) keenest <? demand T G b c sc
    | _, _ => false
    end.
  Lemma listed_closes wanted A b y s : sound_targets T G wanted -> closes_by_listed b y s = true -> ~ solves T G wanted A b.
  Proof.
    unfold closes_by_listed. intros ok L H. destruct combined as [c|] eqn:C; [|easy]. destruct scoring_for as [sc|] eqn:S; [|easy].
    apply Z.ltb_lt, Z.nle_gt in L. apply L. rewrite (solves_demand T G wanted ok A b c s sc H S (solves_combined T G wanted ok A b y c H C)).
    destruct H as ([W%(wanted_allowed _ _ _ ok) Counts] & Box & _). apply sum_le. intros k Hk. apply (most_gained_bounds _ _ _ _ _ (fun i => A i k)); [auto|].
    intros i Hi. split; [now apply (allowed_nonneg T)|]. split; [now apply Box|now apply unlisted_gain].
  Qed.
End Listed.
