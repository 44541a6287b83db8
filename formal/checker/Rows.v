(** The linear rows that every solution meets, and their weighted sums. *)
Require Export Terms.

Record constraint := Row {
  touches : nat -> bool;
  weight_at : nat -> nat -> Z;
  bounds : range;
  usable : unit -> bool; (* asked only of a row that is weighed *)
  only_objects : option (nat -> bool) (* of a row over many agents, which is then filed under its objects *)
}.
Notation Constraint agents weight r test := (Row agents weight r test None).
Definition coefficient (r : constraint) : nat -> nat -> Z :=
  match only_objects r with Some set => fun i k => when (set k) (weight_at r i k) | None => weight_at r end.
Arguments coefficient !r /.

Section Rows.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  Definition level_of (r : constraint) (A : allocation) : Z := ∑ i < n, when (touches r i) (dot m (coefficient r i) (A i)).
  Definition met (A : allocation) (r : constraint) := usable r tt = true -> within (bounds r) (level_of r A) = true.

  Definition quota_row (agents : nat -> bool) (set : nat -> bool) (r : range) : constraint :=
    Constraint agents (fun _ k => when (set k) 1) r (fun _ => true).
  Definition joint_row (agents : nat -> bool) (set : nat -> bool) (r : range) : constraint :=
    Row agents (fun _ _ => 1) r (fun _ => true) (Some set).
  Definition weighted_rows : list constraint :=
    flat_map (fun p => map (fun group => Constraint group (fun _ k => when (counted (fst p) k) (snd p k)) (allowance (fst p)) (fun _ => true))
                           (groups (fst p))) (weighted_limits T).
  (** A member of a team has as many copies of an object as its first member. *)
  Definition link_row (a b k : nat) : constraint :=
    Constraint (fun i => (i =? a) || (i =? b))%nat (fun i k' => when (k' =? k)%nat (when (i =? a)%nat 1 - when (i =? b)%nat 1))
               (Range 0 (Some 0)) (fun _ => (a <? n) && (b <? n))%nat.
  Definition link_rows : list constraint :=
    flat_map (fun team => flat_map (fun a => map (link_row a (hd O team)) (seq 0 m)) (tl team)) (teams T).
  Lemma joint_rows_met A r : jointly T A -> In r (weighted_rows ++ link_rows) -> met A r.
  Proof.
    intros (_ & W & G) [([l weight] & I & (group & <- & Ig)%in_map_iff)%in_flat_map|(team & I & H)%in_flat_map]%in_app_or U.
    - exact (W _ _ _ I Ig).
    - apply in_flat_map in H as (a & Ia & (k & <- & [_ Hk]%in_seq)%in_map_iff). destruct team as [|b others]; [easy|]. simpl in U, Ia, Hk.
      enough (level_of (link_row a b k) A = 0) as E by (cbn [hd]; now rewrite E). unfold level_of.
      rewrite (sum_ext n _ (fun i => when (i =? a)%nat (A i k) - when (i =? b)%nat (A i k))).
      + rewrite sum_sub, !(sum_pick n (fun i => A i k)), (G _ a b I) by (simpl; auto; lia). lia.
      + intros i _. unfold dot. simpl. rewrite (sum_only m _ k); [|easy|intros; cases; lia]. rewrite Nat.eqb_refl.
        destruct (i =? a)%nat, (i =? b)%nat; simpl; destruct (A i k); lia.
  Qed.

  Definition quota_rows (sizes : bool) : list constraint :=
    let among := membership n in
    (if sizes then map (fun i => quota_row (fun j => j =? i)%nat (sized T) (size_of T i)) (seq 0 n) else [])
    ++ flat_map (fun l => if together l then [joint_row (among (holders l)) (counted l) (allowance l)]
                          else map (fun i => quota_row (fun j => j =? i)%nat (counted l) (allowance l))
                                   (filter (fun i => i <? n)%nat (holders l))) (limits T)
    ++ weighted_rows ++ link_rows.
  Lemma quota_rows_met sizes A r : allowed T A -> In r (quota_rows sizes) -> met A r.
  Proof.
    assert (L : forall a set r, level_of (quota_row a set r) A = ∑ i < n, when (a i) (count T set (A i))).
    { intros. apply sum_ext. intros. simpl. f_equal. apply sum_ext. intros. cases; lia. }
    intros (F & _ & G & J) [I|[(l & Il & I)%in_flat_map|I]%in_app_or]%in_app_or; [intros _..|now apply joint_rows_met].
    - destruct sizes; [|easy]. apply in_map_iff in I as (i & <- & ?%in_seq). rewrite L, sum_pick by lia. apply (F i); [lia|now left].
    - destruct (together l) eqn:E.
      + destruct I as [<-|[]]. change (level_of (joint_row ?a ?s ?r)) with (level_of (quota_row a s r)). rewrite L, membership_spec. now apply G.
      + apply in_map_iff in I as (i & <- & [I%member_spec ?]%filter_In). rewrite L, sum_pick by lia. apply (F i); [lia|right].
        apply in_map_iff. exists l. split; [easy|]. apply filter_In. unfold alone. now rewrite I, E.
  Qed.

  (** [gains i k] for each copy adds up to at least [needed], and the utilities times their [slopes]. *)
  Record combination := Combination { gains : nat -> nat -> Z; slopes : nat -> Z; needed : Z }.
  Definition weighed_bound (y : Z) (r : range) : option Z := if 0 <? y then Some (y * at_least r) else option_map (Z.mul y) (at_most r).
  (** What weighed rows give a pair. Each row is filed under its agents or under its objects, so a pair meets few. *)
  Definition row_gains (used : list (Z * constraint)) : nat -> nat -> Z :=
    let by_agent := filter (fun p => if only_objects (snd p) then false else true) used in
    let by_object := table m (fun k => filter (fun p => match only_objects (snd p) with Some set => set k | None => false end) used) in
    fun i => let hers := filter (fun p => touches (snd p) i) by_agent in
      fun k => total_of (fun p => fst p * weight_at (snd p) i k) hers
               + total_of (fun p => if touches (snd p) i then fst p * weight_at (snd p) i k else 0) (by_object k).
  Lemma row_gains_spec used i k : row_gains used i k = total_of (fun p => fst p * when (touches (snd p) i) (coefficient (snd p) i k)) used.
  Proof.
    unfold row_gains, table. rewrite !total_filter, <- total_add. apply total_ext. intros p _. unfold coefficient.
    destruct (only_objects (snd p)); cases; lia.
  Qed.
  Definition combined (w : nat -> nat -> Z) (rows : list constraint) (multipliers : list Z) : option combination :=
    let slopes := lookup (firstn n multipliers) 0 in
    let used := filter (fun p => negb (fst p =? 0)) (combine (skipn n multipliers) rows) in
    if has_length (n + length rows) multipliers
       && forallb (fun p => usable (snd p) tt && if weighed_bound (fst p) (bounds (snd p)) then true else false) used
    then let gain := row_gains used in Some (Combination
      (table n (fun i => let hers := gain i in let slope := slopes i in let own := w i in table m (fun k => slope * own k + hers k)))
      slopes (total_of (fun p => match weighed_bound (fst p) (bounds (snd p)) with Some x => x | None => 0 end) used))
    else None.

  Lemma combined_met w rows multipliers c A : combined w rows multipliers = Some c -> (forall r, In r rows -> met A r) ->
    needed c + ∑ i < n, slopes c i * dot m (w i) (A i) <= ∑ i < n, dot m (gains c i) (A i).
  Proof.
    unfold combined, table. set (used := filter _ (combine _ _)). set (s := lookup _ _). intros H M. passed H. injection H as <-. tests. simpl.
    rewrite (sum_ext n (fun i => dot m _ (A i))
      (fun i => total_of (fun p => fst p * when (touches (snd p) i) (dot m (coefficient (snd p) i) (A i))) used + s i * dot m (w i) (A i))).
    - rewrite sum_add, total_exchange. apply Z.add_le_mono_r, total_le. intros [y r] I. specialize (E0 _ I). tests.
      apply filter_In in I as [I%in_combine_r _]. specialize (M r I E0). rewrite sum_scale. simpl in *. fold (level_of r A).
      unfold weighed_bound, within, not_above in *. destruct (0 <? y) eqn:?, (at_most (bounds r)); simpl in *; nia.
    - intros i _. unfold dot. clear. erewrite sum_ext by (intros; now rewrite row_gains_spec). induction used as [|p l IH]; simpl.
      + rewrite <- sum_scale. apply sum_ext. lia.
      + rewrite <- Z.add_assoc, <- IH. destruct (touches (snd p) i); simpl; [rewrite <- sum_scale, <- sum_add|rewrite Z.mul_0_r]; apply sum_ext; lia.
  Qed.
End Rows.
