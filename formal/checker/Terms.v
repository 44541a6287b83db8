(** Deciding what the terms allow, the special kinds of terms, and agents whom they treat alike. *)
Require Export Sums Goals.

Section Terms.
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
  Definition held (B : bundle) : list (nat * Z) := map (fun k => (k, B k)) (support m B).
  Definition count_held (set : nat -> bool) (own : list (nat * Z)) : Z := total_of (fun p => if set (fst p) then snd p else 0) own.
  Lemma count_held_spec set B : count_held set (held B) = count T set B.
  Proof. unfold count_held, held. rewrite total_map. apply total_support. intros. simpl. cases; lia. Qed.
  Definition fits_objects (i : nat) (B : bundle) : bool :=
    let pins := pinned T i in
    all m (fun k => at_object k (let x := B k in (0 <=? x) && (pins k <=? x)
                    && ((x =? 0) || negb (forbidden T i k)) && ((x <=? 1) || negb (seats (supplies T k))))).
  Definition fitsb (i : nat) (B : bundle) : bool :=
    fits_objects i B && let own := held B in every_quota i (fun set r => within r (count_held set own)).
  (** What a group holds is listed once, however many limits are on it. *)
  Definition tally (own : nat -> list (nat * Z)) : limit -> Z :=
    let of_group := cached (fun group => flat_map own (filter (fun i => member i group) (seq 0 n))) in
    fun l => count_held (counted l) (of_group (holders l)).
  Lemma tally_spec A l : tally (fun i => held (A i)) l = ∑ i < n, when (member i (holders l)) (count T (counted l) (A i)).
  Proof.
    unfold tally, cached. rewrite <- total_seq, <- total_filter. induction filter as [|i r IH]; [easy|].
    cbn [flat_map total_of fold_right]. unfold count_held in *. rewrite total_app, IH. f_equal. apply count_held_spec.
  Qed.
  Definition together_in (A : allocation) (team : list nat) : bool :=
    match filter (fun i => i <? n)%nat team with
    | [] => true
    | first :: others => forallb (fun i => at_agent i (all m (fun k => A i k =? A first k))) others
    end.
  Definition jointlyb (A : allocation) : bool :=
    all m (fun k => at_object k ((opening (supplies T k) <=? 0) || let given := ∑ i < n, A i k in (given <=? 0) || (opening (supplies T k) <=? given)))
    && forallb (fun p => forallb (fun group => within (allowance (fst p)) (weight_held T (fst p) (snd p) group A)) (groups (fst p))) (weighted_limits T)
    && forallb (together_in A) (teams T).
  (** A limit on one agent together is met if its tally is, so she is tested only by the others. *)
  Definition allowedb (A : allocation) : bool :=
    let own := table n (fun i => held (A i)) in let each := filter (fun l => negb (together l)) (limits T) in
    all n (fun i => at_agent i (fits_objects i (A i) && within (size_of T i) (count_held (sized T) (own i))
                                && forallb (fun l => within (allowance l) (count_held (counted l) (own i)) || negb (member i (holders l))) each))
    && all m (fun k => at_object k (let given := ∑ i < n, A i k in (fewest (supplies T k) <=? given) && (given <=? most (supplies T k))))
    && (let tallied := tally own in forallb (fun l => negb (together l) || within (allowance l) (tallied l)) (limits T)) && jointlyb A.

  Lemma fits_objects_spec i B : fits_objects i B = true <->
    ∀ k < m, 0 <= B k /\ pinned T i k <= B k /\ (forbidden T i k = true -> B k = 0) /\ (seats (supplies T k) = true -> B k <= 1).
  Proof. unfold fits_objects, at_object. rewrite all_spec. split; intros H k ?%H; lia. Qed.
  Lemma fitsb_spec i B : fitsb i B = true <-> fits T i B.
  Proof.
    unfold fitsb, fits. rewrite andb_true_iff, fits_objects_spec, every_quota_spec.
    split; intros [H Q]; (split; [easy|]); intros set r I%Q; now rewrite count_held_spec in *.
  Qed.
  Lemma together_in_spec A team : together_in A team = true <->
    forall a b, In a team -> In b team -> (a < n)%nat -> (b < n)%nat -> ∀ k < m, A a k = A b k.
  Proof.
    unfold together_in, at_agent. assert (I : forall a, In a (filter (fun i => i <? n)%nat team) <-> In a team /\ (a < n)%nat).
    { intros. now rewrite filter_In, Nat.ltb_lt. }
    destruct filter as [|first others]; [split; [intros _ a b ? _ ?; now destruct (proj2 (I a))|easy]|]. rewrite forallb_forall. split.
    - intros H. assert (E : forall a, In a team -> (a < n)%nat -> ∀ k < m, A a k = A first k).
      { intros a ? ? k Hk. destruct (proj2 (I a)) as [->|Ia%H]; auto. tests. at_index Hk. lia. }
      intros a b ? ? ? ? k ?. now rewrite (E a), (E b).
    - intros H a Ia. apply all_spec. intros k Hk. apply Z.eqb_eq, H; auto; apply I; simpl; auto.
  Qed.
  Lemma jointlyb_spec A : jointlyb A = true <-> jointly T A.
  Proof.
    unfold jointlyb, at_object, jointly. rewrite !andb_true_iff, all_spec, !forallb_forall, and_assoc.
    split; intros (O & W & G); (split; [intros k ?%O; lia|split]).
    - intros l weight group I%W. tests. now apply I.
    - intros team a b I%G. now apply together_in_spec.
    - intros [l weight] I. apply forallb_forall. intros. now apply W.
    - intros team I. apply together_in_spec. intros a b. now apply G.
  Qed.
  Lemma allowedb_spec A : allowedb A = true <-> allowed T A.
  Proof.
    unfold allowedb, table, at_agent, at_object, allowed. rewrite !andb_true_iff, !all_spec, forallb_forall, jointlyb_spec, !and_assoc.
    split; intros (F & S & L & J); (split; [intros i Hi; specialize (F i Hi)|]);
      try (split; [intros k Hk; specialize (S k Hk); lia|]; split; [|easy]; intros l I; specialize (L l I); rewrite tally_spec in *; destruct (together l); auto; easy).
    - apply andb_prop in F as [[O Size]%andb_prop Each]. split; [now apply fits_objects_spec|]. rewrite forallb_forall in Each.
      intros set r [[= <- <-]|(l & [= <- <-] & [I [M Alone]%andb_prop]%filter_In)%in_map_iff]; [now rewrite <- count_held_spec|].
      specialize (L l I). specialize (Each l). rewrite filter_In, M, count_held_spec, orb_false_r in Each. destruct (together l); [|auto].
      destruct (holders l) as [|j [|]] eqn:H; try easy. apply member_spec in M as [->|[]]. rewrite tally_spec, H in L.
      rewrite <- (sum_pick n (fun j => count T (counted l) (A j)) i Hi). erewrite sum_ext; [exact L|]. intros. simpl. now rewrite orb_false_r.
    - destruct F as [O Q]. rewrite (proj2 (fits_objects_spec _ _) O), count_held_spec, Q by now left. apply forallb_forall. intros l [I E]%filter_In.
      destruct (member i (holders l)) eqn:M; [|lia]. rewrite count_held_spec, Q; [easy|]. right. apply in_map_iff. exists l.
      rewrite filter_In. unfold alone. now rewrite M, E.
  Qed.

  Lemma allowed_nonneg A i k : allowed T A -> (i < n)%nat -> (k < m)%nat -> 0 <= A i k.
  Proof. intros [F _] Hi Hk. now apply (F i Hi). Qed.
  Lemma allowed_at_most A i k : allowed T A -> (i < n)%nat -> (k < m)%nat -> A i k <= everything T k.
  Proof.
    intros H Hi Hk. assert (A i k <= ∑ j < n, A j k) by (apply (sum_term n (fun j => A j k)); eauto using allowed_nonneg).
    destruct H as (F & S & _). destruct (F i Hi) as [F' _]. at_index Hk. unfold everything. cases; lia.
  Qed.

  Definition same_counts (A A' : allocation) := ∀ i < n, ∀ k < m, A i k = A' i k.
  Lemma jointly_ext A A' : same_counts A A' -> jointly T A -> jointly T A'.
  Proof.
    intros E (O & W & G). split; [|split].
    - intros k Hk. rewrite (sum_ext _ _ (fun i => A i k)); auto. intros. now rewrite E.
    - intros l weight group I Ig. rewrite <- (W _ _ _ I Ig). f_equal. apply sum_ext. intros. cases; [|easy]. apply sum_ext. intros. now rewrite E.
    - intros team a b ? ? ? ? ? k ?. rewrite <- !E by easy. now apply (G team).
  Qed.
  Lemma allowed_ext A A' : same_counts A A' -> allowed T A -> allowed T A'.
  Proof.
    intros E (F & S & L & J%(jointly_ext _ _ E)). assert (C : forall set, ∀ i < n, count T set (A' i) = count T set (A i)).
    { intros set i Hi. apply sum_ext. intros. now rewrite E. }
    split; [|split; [|split; [|easy]]].
    - intros i Hi. destruct (F i Hi) as [O Q]. split; intros; [rewrite <- E|rewrite C]; auto.
    - intros k Hk. rewrite (sum_ext _ _ (fun i => A i k)); auto. intros. now rewrite E.
    - intros l I G. rewrite <- (L l I G). f_equal. apply sum_ext. intros. now rewrite C.
  Qed.
  Lemma count_nonneg A set i : allowed T A -> (i < n)%nat -> 0 <= count T set (A i).
  Proof. intros. apply sum_nonneg. intros. cases; [now apply allowed_nonneg|easy]. Qed.

  Definition well_formed : bool :=
    (0 <? n)%nat && all n (fun i => (0 <? entitlement T i) && not_above (size_of T i) 0) && forallb (fun l => not_above (allowance l) 0) (limits T).
  Lemma quotas_allow_nothing i set r : well_formed = true -> (i < n)%nat -> In (set, r) (quotas T i) -> not_above r 0 = true.
  Proof. unfold well_formed. intros W Hi [[= _ <-]|(l & [= _ <-] & [? _]%filter_In)%in_map_iff]; tests; [at_index Hi; lia|auto]. Qed.
  Definition free (r : range) : bool := (at_least r =? 0) && if at_most r then false else true.
  Definition has_sizes : bool := some n (fun i => negb (free (size_of T i))).
  Definition has_pins : bool := some n (fun i => some m (fun k => 0 <? pinned T i k)).
  Definition equal_entitlements : bool := all n (fun i => entitlement T i =? 1).
  (** Each bundle can be judged by itself. *)
  Definition is_apart : bool :=
    all m (fun k => opening (supplies T k) <=? 0) && has_length 0 (weighted_limits T) && has_length 0 (teams T) && negb (prioritised T).
  Lemma apart_jointly A : is_apart = true -> jointly T A.
  Proof. unfold is_apart, jointly. intros H. tests. destruct (weighted_limits T), (teams T); try easy. split; [intros k ?%H; lia|easy]. Qed.
  (** A fixed number of copies is given out, of which anybody may take any that are not pinned. *)
  Definition exhaustive : bool :=
    (all m (fun k => let s := supplies T k in (fewest s =? most s) && (negb (seats s) || (most s <=? 1))) && is_apart)
    && all n (fun i => free (size_of T i) && all m (fun k => negb (forbidden T i k))) && has_length 0 (limits T).
  (** Each object goes to exactly one agent, and may go to any. *)
  Definition single : bool := one_of_each T && exhaustive && negb has_pins && negb (cash T).

  Lemma exhaustive_given A k : exhaustive = true -> allowed T A -> (k < m)%nat -> ∑ i < n, A i k = everything T k.
  Proof. unfold exhaustive, everything. intros H (_ & S & _) Hk. tests. at_index Hk. cases; lia. Qed.
  Lemma exhaustive_free i : exhaustive = true -> (i < n)%nat ->
    (∀ k < m, forbidden T i k = false) /\ forall set r, In (set, r) (quotas T i) -> r = Range 0 None.
  Proof.
    unfold exhaustive, quotas, free. intros H Hi. tests. at_index Hi. tests. split.
    - intros k Hk. at_index Hk. lia.
    - destruct (limits T); [|easy]. intros set r [[= _ <-]|[]]. destruct (size_of T i) as [? []]; simpl in *; f_equal; lia.
  Qed.
  Lemma single_allowed A : single = true -> allowed T A <-> ∀ k < m, (∀ i < n, 0 <= A i k) /\ ∑ i < n, A i k = 1.
  Proof.
    unfold single, one_of_each. intros H. tests.
    assert (O : ∀ k < m, fewest (supplies T k) = 1 /\ most (supplies T k) = 1).
    { intros k Hk. specialize (H k). rewrite in_seq in H. lia. }
    split.
    - intros HA k Hk. split; [eauto using allowed_nonneg|]. destruct HA as (_ & S & _). at_index Hk. lia.
    - intros G. split; [|split; [|split]].
      + intros i Hi. destruct (exhaustive_free i H2 Hi) as [F Q]. split.
        * intros k Hk. assert (~ 0 < pinned T i k).
          { intros ?. enough (has_pins = true) by lia. apply some_spec. exists i. split; [easy|].
            apply some_spec. exists k. lia. }
          at_index Hk. destruct G as [G S]. pose proof (sum_term _ _ i G Hi). cbv beta in *. specialize (G i Hi). lia.
        * intros set r ->%Q. enough (0 <= count T set (A i)) by (unfold within, not_above; simpl; lia).
          apply sum_nonneg. intros k Hk. cases; [now apply G|lia].
      + intros k Hk. at_index Hk. lia.
      + unfold exhaustive in H2. tests. now destruct (limits T).
      + apply apart_jointly. unfold exhaustive in H2. now tests.
  Qed.

  Definition same_range (r r' : range) : bool :=
    (at_least r =? at_least r') && match at_most r, at_most r' with Some a, Some b => a =? b | None, None => true | _, _ => false end.
  Definition same_role (a b : nat) : bool :=
    ((a =? b)%nat || is_apart) && (a <? n)%nat && (b <? n)%nat && (entitlement T a =? entitlement T b) && same_range (size_of T a) (size_of T b)
    && all m (fun k => eqb (forbidden T a k) (forbidden T b k) && (pinned T a k =? pinned T b k))
    && forallb (fun l => eqb (member a (holders l)) (member b (holders l))) (limits T).
  Definition swapped (a b : nat) (A : allocation) : allocation := fun i => A (exchanged a b i).

  Section Role.
    Variables a b : nat.
    Hypothesis same : same_role a b = true.
    Notation σ := (exchanged a b).
    Lemma role_below : (a < n /\ b < n)%nat.
    Proof. unfold same_role in same. lia. Qed.
    Lemma role_agent i : (i < n -> σ i < n)%nat.
    Proof. destruct role_below. auto. Qed.
    Lemma role_entitlement i : entitlement T (σ i) = entitlement T i.
    Proof. apply exchanged_same. unfold same_role in same. lia. Qed.
    Lemma role_objects i k : (k < m)%nat -> forbidden T (σ i) k = forbidden T i k /\ pinned T (σ i) k = pinned T i k.
    Proof.
      intros Hk. unfold same_role in same. tests. at_index Hk. tests.
      split; apply (exchanged_same (fun i => _ T i k)); [now apply eqb_prop|lia].
    Qed.
    Lemma role_member i l : In l (limits T) -> member (σ i) (holders l) = member i (holders l).
    Proof. intros. unfold same_role in same. tests. apply (exchanged_same (fun i => member i _)), eqb_prop. auto. Qed.
    Lemma role_quotas i : quotas T (σ i) = quotas T i.
    Proof.
      unfold quotas. f_equal; f_equal.
      - apply exchanged_same. unfold same_role, same_range in same. tests.
        destruct (size_of T a) as [? []], (size_of T b) as [? []]; simpl in *; repeat f_equal; lia.
      - apply filter_ext_in. intros. unfold alone. now rewrite role_member.
    Qed.
    Lemma allowed_swapped A : allowed T A -> allowed T (swapped a b A).
    Proof.
      destruct role_below. unfold swapped. intros (F & S & L & J). split; [|split; [|split]].
      - intros i Hi. destruct (F (σ i)) as [O Q]; [auto|]. rewrite role_quotas in Q. split; [|easy].
        intros k Hk. destruct (role_objects i k Hk) as [<- <-]. auto.
      - intros k Hk. rewrite (sum_exchanged n a b (fun i => A i k)); auto.
      - intros l I G. rewrite <- (L l I G). f_equal. apply (sum_exchanged n a b); auto.
        intros. now rewrite role_member.
      - destruct (Nat.eq_dec a b) as [Same|]; [|apply apart_jointly; unfold same_role in same; lia].
        revert J. apply jointly_ext. intros i _ k _. symmetry. apply (exchanged_same (fun i => A i k)). now rewrite Same.
    Qed.
  End Role.
End Terms.
