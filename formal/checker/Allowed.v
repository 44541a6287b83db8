(** Deciding what the terms allow. Only the pairs that an allocation lists are visited. *)
Require Export Sparse Goals.

Arguments limits : simpl never.
Lemma in_limits T l : In l (limits T) <-> In l (single_limits T) \/
  exists g set group, In g (grouped_limits T) /\ In set (object_groups g) /\ In group (agent_groups g) /\ l = Limit set group (each_allowance g) true.
Proof.
  unfold limits, spelled_out. rewrite in_app_iff. apply or_iff_compat_l. split.
  - intros (g & ? & (set & ? & (group & <- & ?)%in_map_iff)%in_flat_map)%in_flat_map. now exists g, set, group.
  - intros (g & set & group & ? & ? & ? & ->). apply in_flat_map. exists g. split; [easy|]. apply in_flat_map. exists set. split; [easy|].
    apply in_map_iff. now exists group.
Qed.

Section Allowed.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  (** Whether a limit is hers takes long to find out, so that is asked only if the test fails. *)
  Definition every_quota (i : nat) (test : (nat -> bool) -> range -> bool) : bool :=
    test (sized T) (size_of T i) && forallb (fun l => test (counted l) (allowance l) || negb (alone i l)) (limits T).
  Lemma every_quota_spec i test : every_quota i test = true <-> forall set r, In (set, r) (quotas T i) -> test set r = true.
  Proof.
    unfold every_quota, quotas. rewrite andb_true_iff, forallb_forall. split.
    - intros [S L] set r [[= <- <-]|(l & [= <- <-] & [I%L ?]%filter_In)%in_map_iff]; [easy|lia].
    - intros H. split; [apply H; now left|]. intros l I. destruct (alone i l) eqn:E; [|lia].
      rewrite H; [easy|]. right. apply in_map_iff. exists l. now rewrite filter_In.
  Qed.

  Definition held (B : sparse 0) : list (nat * Z) := filter (fun p => negb (snd p =? 0)) (map (fun k => (k, B k)) (filled m B)).
  Lemma total_held f B : (forall k, f (k, 0) = 0) -> total_of f (held B) = ∑ k < m, f (k, B k).
  Proof.
    intros H. unfold held. rewrite total_filter, total_map, total_filled by now intros k ->.
    apply sum_ext. intros k _. simpl. destruct (Z.eqb_spec (B k) 0) as [->|]; [now rewrite H|easy].
  Qed.
  Definition count_held (set : nat -> bool) (own : list (nat * Z)) : Z := total_of (fun p => if set (fst p) then snd p else 0) own.
  Lemma count_held_spec set B : count_held set (held B) = count T set B.
  Proof. apply total_held. intros. simpl. now cases. Qed.

  Definition fits_objects (i : nat) (B : sparse 0) : bool :=
    let pins := pinned T i in
    forallb (fun k => at_object k (let x := B k in (0 <=? x) && (pins k <=? x)
                      && ((x =? 0) || negb (forbidden T i k)) && ((x <=? 1) || negb (seats (supplies T k))))) (filled m pins ++ filled m B).
  Lemma fits_objects_spec i B : fits_objects i B = true <->
    ∀ k < m, 0 <= B k /\ pinned T i k <= B k /\ (forbidden T i k = true -> B k = 0) /\ (seats (supplies T k) = true -> B k <= 1).
  Proof.
    unfold fits_objects, at_object. rewrite forallb_forall. split.
    - intros H k Hk. specialize (H k). rewrite in_app_iff in H.
      destruct (filled_or_absent m B k Hk), (filled_or_absent m (pinned T i) k Hk); [specialize (H ltac:(auto))..|clear H]; lia.
    - intros H k [?%filled_below%H|?%filled_below%H]%in_app_or; lia.
  Qed.
  Definition fitsb (i : nat) (B : bundle) : bool :=
    fits_objects i (dense B) && let own := held (dense B) in every_quota i (fun set r => within r (count_held set own)).
  Lemma fitsb_spec i B : fitsb i B = true <-> fits T i B.
  Proof.
    unfold fitsb, fits. rewrite andb_true_iff, fits_objects_spec, every_quota_spec.
    split; intros [H Q]; (split; [easy|]); intros set r I%Q; now rewrite count_held_spec in *.
  Qed.

  Variable A : nat -> sparse 0.

  (** The functions below are handed these two, which are computed once. *)
  Definition holdings : nat -> list (nat * Z) := table n (fun i => held (A i)).
  Definition takers : nat -> list nat := index (fun i => filled m (A i)) (seq 0 n).
  Definition given (takers : nat -> list nat) (k : nat) : Z := total_of (fun i => A i k) (takers k).
  Lemma given_spec k : (k < m)%nat -> given takers k = ∑ i < n, A i k.
  Proof.
    intros Hk. unfold given, takers. rewrite total_index, total_seq. apply sum_ext. intros i _.
    destruct (filled_or_absent m (A i) k Hk) as [->%member_spec| ->]; now cases.
  Qed.

  Notation tally set group := (∑ i < n, when (member i group) (count T set (A i))).
  (** What a group holds is listed once, however many limits are on it. *)
  Definition tallied (own : nat -> list (nat * Z)) : limit -> Z :=
    let of_group := cached (fun group => flat_map own (among n group)) in
    fun l => count_held (counted l) (of_group (holders l)).
  Lemma tallied_spec l : tallied holdings l = tally (counted l) (holders l).
  Proof.
    unfold tallied, cached. rewrite <- total_among. induction among as [|i r IH]; [easy|].
    cbn [flat_map total_of fold_right]. unfold count_held in *. rewrite total_app, IH. f_equal. apply count_held_spec.
  Qed.

  (** A group that takes nothing of a set is skipped, unless it must take something. *)
  Definition grouped_met (own : nat -> list (nat * Z)) (takers : nat -> list nat) (g : grouped_limit) : bool :=
    let size := length (agent_groups g) in let groups_of := index (lookup (agent_groups g) []) (seq 0 size) in
    forallb (fun set : sparse false => let taking := among n (flat_map takers (filled m set)) in let in_group := index groups_of taking in
      forallb (fun place => within (each_allowance g) (total_of (fun i => count_held set (own i)) (in_group place)))
              (if within (each_allowance g) 0 then among size (flat_map groups_of taking) else seq 0 size)) (object_groups g).
  Lemma grouped_met_spec g : grouped_met holdings takers g = true <->
    forall (set : sparse false) group, In set (object_groups g) -> In group (agent_groups g) -> within (each_allowance g) (tally set group) = true.
  Proof.
    unfold grouped_met. set (size := length _). set (groups_of := index _ (seq 0 size)).
    assert (Tally : forall (set : sparse false), ∀ place < size,
      total_of (fun i => count_held set (holdings i)) (index groups_of (among n (flat_map takers (filled m set))) place) = tally set (nth place (agent_groups g) [])).
    { intros set place Hp. rewrite total_index, total_among. apply sum_ext. intros i Hi. unfold holdings, table. rewrite count_held_spec.
      replace (member place _) with (member i (nth place (agent_groups g) [])).
      - destruct (member i (flat_map _ _)) eqn:M; [easy|]. apply member_false in M. enough (count T set (A i) = 0) as -> by now cases.
        apply sum_zero. intros k Hk. destruct (filled_or_absent m set k Hk) as [| ->], (filled_or_absent m (A i) k Hk) as [| ->]; try now cases.
        destruct M. apply in_flat_map. exists k. split; [easy|]. apply in_index. rewrite in_seq. split; [lia|easy].
      - apply eq_true_iff_eq. unfold groups_of. rewrite !member_spec, in_index, in_seq. unfold lookup. intuition lia. }
    rewrite forallb_forall. split.
    - intros H set group I%H (place & Hp & <-)%(In_nth _ _ []). rewrite forallb_forall in I. rewrite <- Tally by easy.
      destruct (within (each_allowance g) 0) eqn:Zero; [|apply I, in_seq; fold size in Hp; lia].
      specialize (I place). destruct (index groups_of _ place) as [|i r] eqn:E; [easy|]. apply I, in_among. split; [easy|].
      apply in_flat_map. exists i. apply in_index. rewrite E. now left.
    - intros H set I. apply forallb_forall. intros place P. assert (place < size)%nat by (destruct within; [apply in_among in P|apply in_seq in P]; lia).
      rewrite Tally by easy. auto using nth_In.
  Qed.

  Definition together_in (team : list nat) : bool :=
    match filter (fun i => i <? n)%nat team with
    | [] => true
    | first :: others => forallb (fun i => at_agent i (forallb (fun k => A i k =? A first k) (filled m (A i) ++ filled m (A first)))) others
    end.
  Lemma together_in_spec team : together_in team = true <->
    forall a b, In a team -> In b team -> (a < n)%nat -> (b < n)%nat -> ∀ k < m, A a k = A b k.
  Proof.
    unfold together_in, at_agent. assert (I : forall a, In a (filter (fun i => i <? n)%nat team) <-> In a team /\ (a < n)%nat).
    { intros. now rewrite filter_In, Nat.ltb_lt. }
    destruct filter as [|first others]; [split; [intros _ a b ? _ ?; now destruct (proj2 (I a))|easy]|]. rewrite forallb_forall. split.
    - intros H. assert (E : forall a, In a team -> (a < n)%nat -> ∀ k < m, A a k = A first k).
      { intros a ? ? k Hk. destruct (proj2 (I a)) as [->|Ia%H]; auto. tests. specialize (Ia k). rewrite in_app_iff in Ia.
        destruct (filled_or_absent m (A a) k Hk), (filled_or_absent m (A first) k Hk); [specialize (Ia ltac:(auto))..|clear Ia]; lia. }
      intros a b ? ? ? ? k ?. now rewrite (E a), (E b).
    - intros H a Ia. apply forallb_forall. intros k [?%filled_below|?%filled_below]%in_app_or; apply Z.eqb_eq, H; auto; apply I; simpl; auto.
  Qed.

  Definition weighed_held (own : nat -> list (nat * Z)) (l : limit) (weight : nat -> nat -> Z) (group : list nat) : Z :=
    total_of (fun i => total_of (fun p => when (counted l (fst p)) (weight i (fst p)) * snd p) (own i)) (among n group).
  Lemma weighed_held_spec l weight group : weighed_held holdings l weight group = weight_held T l weight group A.
  Proof. unfold weighed_held. rewrite total_among. apply sum_ext. intros. f_equal. apply total_held. intros. apply Z.mul_0_r. Qed.
  Definition jointlyb (own : nat -> list (nat * Z)) (takers : nat -> list nat) : bool :=
    all m (fun k => at_object k (let count := given takers k in (count <=? 0) || (opening (supplies T k) <=? count)))
    && forallb (fun p => forallb (fun group => within (allowance (fst p)) (weighed_held own (fst p) (snd p) group)) (groups (fst p))) (weighted_limits T)
    && forallb together_in (teams T).
  Lemma jointlyb_spec : jointlyb holdings takers = true <-> jointly T A.
  Proof.
    unfold jointlyb, at_object, jointly. rewrite !andb_true_iff, all_spec, !forallb_forall, and_assoc.
    split; intros (O & W & G); (split; [intros k Hk; specialize (O k Hk); rewrite given_spec in * by easy; lia|split]).
    - intros l weight group I%W. tests. rewrite <- weighed_held_spec. now apply I.
    - intros team a b I%G. now apply together_in_spec.
    - intros [l weight] I. apply forallb_forall. intros. rewrite weighed_held_spec. now apply W.
    - intros team I. apply together_in_spec. intros a b. now apply G.
  Qed.

  Definition joint_limits_met (own : nat -> list (nat * Z)) (takers : nat -> list nat) : bool :=
    (let tallied := tallied own in forallb (fun l => negb (together l) || within (allowance l) (tallied l)) (single_limits T))
    && forallb (grouped_met own takers) (grouped_limits T).
  Lemma joint_limits_spec : joint_limits_met holdings takers = true <->
    forall l, In l (limits T) -> together l = true -> within (allowance l) (tally (counted l) (holders l)) = true.
  Proof.
    unfold joint_limits_met. rewrite andb_true_iff, !forallb_forall. split.
    - intros [S G] l [I%S|(g & set & group & I%G & ? & ? & ->)]%in_limits E; [now rewrite tallied_spec, E in I|now apply (grouped_met_spec g)].
    - intros H. split.
      + intros l I. rewrite tallied_spec. destruct (together l) eqn:E; [|easy]. apply H; [apply in_limits|]; auto.
      + intros g I. apply grouped_met_spec. intros set group ? ?. apply (H (Limit set group (each_allowance g) true)); [|easy].
        apply in_limits. right. now exists g, set, group.
  Qed.

  (** A limit on one agent together is met if its tally is, so she is tested only by the others. *)
  Definition is_allowed : bool :=
    let own := holdings in let takers := takers in let each := filter (fun l => negb (together l)) (single_limits T) in
    all n (fun i => at_agent i (fits_objects i (A i) && within (size_of T i) (count_held (sized T) (own i))
                                && forallb (fun l => within (allowance l) (count_held (counted l) (own i)) || negb (member i (holders l))) each))
    && all m (fun k => at_object k (let count := given takers k in (fewest (supplies T k) <=? count) && (count <=? most (supplies T k))))
    && joint_limits_met own takers && jointlyb own takers.
  Lemma is_allowed_spec : is_allowed = true <-> allowed T A.
  Proof.
    unfold is_allowed, at_agent, at_object, allowed. rewrite !andb_true_iff, !all_spec, joint_limits_spec, jointlyb_spec, !and_assoc. unfold holdings, table.
    split; intros (F & S & L & J); (split; [intros i Hi; specialize (F i Hi)|]);
      try (split; [intros k Hk; specialize (S k Hk); rewrite given_spec in * by easy; lia|easy]).
    - apply andb_prop in F as [[O Size]%andb_prop Each]. split; [now apply fits_objects_spec|]. rewrite forallb_forall in Each.
      intros set r [[= <- <-]|(l & [= <- <-] & [I [M Alone]%andb_prop]%filter_In)%in_map_iff]; [now rewrite count_held_spec in Size|].
      specialize (L l I). specialize (Each l). rewrite filter_In, M, count_held_spec, orb_false_r in Each. destruct (together l) eqn:E.
      + destruct (holders l) as [|j [|]] eqn:H; try easy. apply member_spec in M as [->|[]].
        rewrite <- (sum_pick n (fun j => count T (counted l) (A j)) i Hi). erewrite sum_ext; [now apply L|]. intros. simpl. now rewrite orb_false_r.
      + apply in_limits in I as [|(g & set & group & _ & _ & _ & ->)]; [auto|easy].
    - destruct F as [O Q]. rewrite (proj2 (fits_objects_spec _ _) O), count_held_spec, Q by now left. apply forallb_forall. intros l [I E]%filter_In.
      destruct (member i (holders l)) eqn:M; [|lia]. rewrite count_held_spec, Q; [easy|]. right. apply in_map_iff. exists l.
      rewrite filter_In, in_limits. unfold alone. rewrite M, E. auto.
  Qed.
End Allowed.

Definition allowedb (T : terms) (A : allocation) : bool := is_allowed T (fun i => dense (A i)).
Lemma allowedb_spec T A : allowedb T A = true <-> allowed T A.
Proof. exact (is_allowed_spec T (fun i => dense (A i))). Qed.
