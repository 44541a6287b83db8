(** What allowed allocations have in common, the special kinds of terms, and agents whom they treat alike. *)
Require Export Allowed.

Section Terms.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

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
    - intros l weight group I Ig. rewrite <- (W _ _ _ I Ig). f_equal. apply sum_ext. intros. f_equal. apply sum_ext. intros. now rewrite E.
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
    (0 <? n)%nat && all n (fun i => (0 <? entitlement T i) && not_above (size_of T i) 0)
    && forallb (fun r => not_above r 0) (map allowance (single_limits T) ++ map each_allowance (grouped_limits T)).
  Lemma limits_allow_nothing l : well_formed = true -> In l (limits T) -> not_above (allowance l) 0 = true.
  Proof.
    intros [_ W]%andb_prop I. rewrite forallb_forall in W. apply W, in_or_app.
    apply in_limits in I as [|(g & set & group & ? & _ & _ & ->)]; simpl; auto using in_map.
  Qed.
  Lemma quotas_allow_nothing i set r : well_formed = true -> (i < n)%nat -> In (set, r) (quotas T i) -> not_above r 0 = true.
  Proof.
    intros W Hi [[= _ <-]|(l & [= _ <-] & [? _]%filter_In)%in_map_iff]; [|now apply limits_allow_nothing].
    unfold well_formed in W. tests. at_index Hi. lia.
  Qed.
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
      split; [now apply (exchanged_same (fun i => forbidden T i k)), eqb_prop|apply (exchanged_same (fun i => pinned T i k)); lia].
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
