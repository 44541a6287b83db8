(** The weighted sum of rows. *)
Require Export Rows Certificates.

(** The rows that have a multiplier. The first block starts at the place [start]. *)
Fixpoint with_multipliers (start : nat) (blocks : list constraint) (y : list (nat * Z)) : list (Z * linear_row) :=
  match blocks with
  | [] => []
  | b :: later => let stop := (start + height b)%nat in let here := take_while (fun p => (start <=? fst p) && (fst p <? stop))%nat y in
      map (fun p => (snd p, row_at b (fst p - start))) here ++ with_multipliers stop later (skipn (length here) y)
  end.
Lemma with_multipliers_met T A blocks p : (forall c, In c blocks -> met T A c) -> forall start y, In p (with_multipliers start blocks y) -> row_met T A (snd p).
Proof.
  induction blocks as [|b later IH]; [easy|]. intros M start y [(q & <- & ?%taken_passes)%in_map_iff|I]%in_app_or.
  - apply M; [now left|lia].
  - apply IH in I; simpl in M; auto.
Qed.

Section Combination.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  (** [gains i k] for each copy adds up to at least [needed], and the utilities times their [slopes]. *)
  Record combination := Combination { gains : nat -> nat -> Z; slopes : nat -> Z; needed : Z }.
  Definition tabulated (c : combination) : combination := Combination (table n (fun i => table m (gains c i))) (slopes c) (needed c).
  Definition weighed_bound (y : Z) (r : range) : option Z := if 0 <? y then Some (y * at_least r) else option_map (Z.mul y) (at_most r).

  (** What weighed rows give a pair. Each row is filed under its agents or under its objects, so a pair meets few. *)
  Definition shared_set (r : linear_row) : option (sparse false) := match side r with Counting (_ :: _ :: _) set => Some set | _ => None end.
  Definition row_gains (used : list (Z * linear_row)) : nat -> nat -> Z :=
    let by_agent := table n (index (fun p => if shared_set (snd p) then [] else members (snd p)) used) in
    let has := membership n in
    let by_object := table m (index (fun p => match shared_set (snd (fst p)) with Some set => filled m set | None => [] end)
                                    (map (fun p => (p, if shared_set (snd p) then has (members (snd p)) else fun _ => false)) used)) in
    fun i k => total_of (fun p => fst p * coefficient T (snd p) i k) (by_agent i)
               + total_of (fun p : Z * linear_row * (nat -> bool) => if snd p i then fst (fst p) * coefficient T (snd (fst p)) i k else 0) (by_object k).
  Lemma row_gains_spec used i k : (k < m)%nat ->
    row_gains used i k = total_of (fun p => fst p * when (member i (members (snd p))) (coefficient T (snd p) i k)) used.
  Proof.
    intros Hk. unfold row_gains, table. rewrite !total_index, total_map, <- total_add. apply total_ext. intros [y r] _. cbn [fst snd].
    destruct (shared_set r) as [set|] eqn:S; [|simpl; cases; lia]. rewrite membership_spec.
    destruct (filled_or_absent m set k Hk) as [->%member_spec|Z]; [simpl; cases; lia|].
    replace (coefficient T r i k) with 0; [simpl; cases; lia|]. unfold shared_set, coefficient in *.
    destruct (side r) as [|[|? []] ?|]; try easy. injection S as ->. now rewrite Z.
  Qed.

  Lemma row_gains_level used (A : allocation) :
    ∑ i < n, dot m (row_gains used i) (A i) = total_of (fun p => fst p * level_of T (snd p) A) used.
  Proof.
    rewrite (sum_ext n _ (fun i => total_of (fun p => fst p * when (member i (members (snd p))) (dot m (coefficient T (snd p) i) (A i))) used)).
    - rewrite total_exchange. apply total_ext. intros. apply sum_scale.
    - intros i _. unfold dot. erewrite sum_ext by (intros; now rewrite row_gains_spec). induction used as [|p l IH]; simpl; [now apply sum_zero|].
      rewrite <- IH. destruct (member i _); simpl; [rewrite <- sum_scale, <- sum_add|rewrite Z.mul_0_r]; apply sum_ext; lia.
  Qed.

  (** The first multipliers are those of the utilities. *)
  Definition used_rows (rows : list constraint) (y : multipliers) : list (Z * linear_row) :=
    with_multipliers n rows (filter (fun p => (n <=? fst p)%nat && negb (snd p =? 0)) (by_place y)).
  Definition combined (w : nat -> sparse 0) (rows : list constraint) (y : multipliers) : option combination :=
    let first := index (fun p => [fst p]) (take_while (fun p => fst p <? n)%nat (by_place y)) in
    let slopes := table n (fun i => total_of snd (first i)) in let used := used_rows rows y in
    if (how_many y =? fold_left (fun count c => count + height c) rows n)%nat
       && forallb (fun p => usable (snd p) tt && if weighed_bound (fst p) (bounds (snd p)) then true else false) used
    then let gain := row_gains used in Some (Combination (fun i k => slopes i * w i k + gain i k) slopes
      (total_of (fun p => match weighed_bound (fst p) (bounds (snd p)) with Some x => x | None => 0 end) used))
    else None.

  Lemma combined_met (w : nat -> sparse 0) rows y c A : combined w rows y = Some c -> (forall r, In r rows -> met T A r) ->
    needed c + ∑ i < n, slopes c i * dot m (w i) (A i) <= ∑ i < n, dot m (gains c i) (A i).
  Proof.
    unfold combined. set (used := used_rows _ _). set (s := table n _). intros H M. passed H. injection H as <-. tests. cbn [needed slopes gains].
    rewrite (sum_ext n (fun i => dot m (fun k => _ + _) (A i)) (fun i => dot m (row_gains used i) (A i) + s i * dot m (w i) (A i))).
    - rewrite sum_add, row_gains_level. apply Z.add_le_mono_r, total_le. intros [x r] I. specialize (E0 _ I). tests.
      apply (with_multipliers_met T A _ _ M) in I. specialize (I E0). simpl in *.
      unfold weighed_bound, within, not_above in *. destruct (0 <? x) eqn:?, (at_most (bounds r)); simpl in *; nia.
    - intros i _. unfold dot. rewrite <- sum_scale, <- sum_add. apply sum_ext. lia.
  Qed.
End Combination.
