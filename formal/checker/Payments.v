(** Payments after which nobody envies anybody, or a cycle of envy that no payments remove. *)
Require Export Appraisal Certificates Sorting.
Local Open Scope Q_scope.

Lemma qsum_minus n f g : ∑ i < n, (f i - g i) == qsum n f - qsum n g.
Proof. induction n; simpl; lra. Qed.
Lemma qsum_lt n f g : (0 < n)%nat -> (∀ i < n, f i < g i) -> qsum n f < qsum n g.
Proof. destruct n; [easy|]. intros _ H. simpl. pose proof (qsum_le n f g ltac:(auto using Qlt_le_weak)). specialize (H n ltac:(lia)). lra. Qed.
Lemma qsum_around n f : ∑ t < n, f (before n t) == qsum n f.
Proof.
  destruct n; [easy|]. assert (H : forall k, ∑ t < (S k), f (before (S n) t) == qsum k f + f n).
  { induction k; [easy|]. cbn [qsum] in *. rewrite IHk. unfold before. simpl. ring. }
  apply H.
Qed.
Fixpoint reduced_sum (n : nat) (f : nat -> Q) : Q := match n with O => 0 | S i => Qred (reduced_sum i f + f i) end.
Lemma reduced_sum_exact n f : reduced_sum n f == qsum n f.
Proof. induction n; cbn [reduced_sum qsum]; [easy|]. now rewrite Qred_correct, IHn. Qed.

Section Payments.
  Variables (X : setting) (A : allocation).
  Notation n := (agents X).
  Notation m := (objects X).
  Notation e := (entitlement X).

  (** What [j]'s bundle, less her payment, would leave [i], per unit of [j]'s entitlement. *)
  Definition surplus (pays : nat -> Q) : nat -> nat -> Q :=
    let held := table n (fun j => support m (A j)) in let views := table n (view_of X) in let own := own_points X A in
    fun i j => (unit_of X i * (if (i =? j)%nat then own i else appraise X i (views i) (held j) (A j)) - pays j) / e j.
  Fixpoint rooted (fuel : nat) (tie : nat -> nat) (i : nat) : bool :=
    (tie i =? i)%nat || match fuel with O => false | S fuel => rooted fuel tie (tie i) end.

  (** Raising the least surplus would raise, along the ties, every surplus; but their weighted sum is fixed. *)
  Definition check_settled (rent : Q) (payments : list Q) (ties : list nat) : bool :=
    let pays := lookup payments 0 in let tie := lookup ties O in let left := surplus pays in let own := table n (fun i => left i i) in
    let views := table n (view_of X) in
    has_length n payments && has_length n ties && Qeq_bool (reduced_sum n pays) rent
    && all n (fun i => at_agent i (all n (fun j => Qle_bool (left i j) (own i)) && (appraise X i (views i) (support m (A i)) (A i) <=? points X i (A i))%Z
         && (tie i <? n)%nat && rooted n tie i
         && if (tie i =? i)%nat then all n (fun j => Qle_bool (own i) (own j)) else Qle_bool (own i) (left i (tie i)))).

  (** Around a cycle the payments cancel, so the envy is the same with none. *)
  Definition check_unsettled (rent : Q) (payments : list Q) (cycle : list nat) : bool :=
    let pays := lookup payments 0 in let left := surplus (fun _ => 0) in let N := length cycle in let at_ := lookup cycle O in
    let given := table m (fun k => ∑ j < n, A j k)%Z in let everyone := sum n e in
    let share i := left_with X pays i i (A i) * everyone - unit_of X i * points X i given in let first := share O in
    has_length n payments && Qeq_bool (reduced_sum n pays) rent && indices n cycle
    && positive (reduced_sum N (fun t => let i := at_ (before N t) in left i (at_ t) - left i i))
    && all n (fun i => Qeq_bool (share i) first).

  Hypotheses (ok : sound X) (HA : allowed X A).

  Lemma own_surplus pays i : (i < n)%nat -> surplus pays i i == left_with X pays i i (A i).
  Proof. intros. unfold surplus, left_with. now rewrite Nat.eqb_refl, worth_points. Qed.
  Lemma held_bounds j : (j < n)%nat -> (∀ k < m, 0 <= A j k <= A j k)%Z.
  Proof. intros. split; eauto using allowed_nonneg, Z.le_refl. Qed.
  Lemma surplus_le pays i j : removes_envy X A pays -> (i < n)%nat -> (j < n)%nat -> surplus pays i j <= surplus pays i i.
  Proof.
    intros R Hi Hj. destruct (Nat.eqb_spec i j) as [->|Other%Nat.eqb_neq]; [lra|].
    destruct (appraise_is_best X i ok Hi _ _ (held_bounds j Hj)) as (_ & C & T & E). rewrite (own_surplus _ i) by easy.
    refine (Qle_trans _ _ _ _ (R i Hi j Hj C T)). unfold surplus, left_with, table. rewrite Other, worth_points, E by easy. apply Qle_refl.
  Qed.
  Lemma surplus_shift pays other i j : surplus other i j == surplus pays i j + (pays j - other j) / e j.
  Proof. unfold surplus, Qdiv. ring. Qed.

  Theorem settled_sound rent payments ties : check_settled rent payments ties = true -> fairest X A rent (lookup payments 0).
  Proof.
    unfold check_settled, table. set (pays := lookup payments 0). set (tie := lookup ties O). intros H. tests.
    apply Qeq_bool_iff in H1. rewrite reduced_sum_exact in H1. split; [easy|]. split.
    - intros i Hi j Hj C T. at_index Hi. tests. at_index Hj. apply Qle_bool_iff in H0. rewrite <- own_surplus by easy. refine (Qle_trans _ _ _ _ H0).
      apply (appraise_is_best X i ok Hi _ _ (held_bounds j Hj)) in T. unfold left_with, surplus, own_points, table. rewrite worth_points by easy.
      apply Qmult_le_compat_r; [|now apply Qlt_le_weak, Qinv_lt_0_compat, Qpositive, entitled].
      apply Qplus_le_l, Qmult_le_l; [now apply unit_positive|]. destruct (Nat.eqb_spec i j); subst; rewrite <- Zle_Qle; lia.
    - intros other level Sum Free Level worst Hw. apply Qnot_lt_le. rewrite <- own_surplus by easy. intros Below.
      assert (Drop : forall fuel, ∀ i < n, rooted fuel tie i = true -> 0 < (pays i - other i) / e i).
      { induction fuel; intros i Hi R; specialize (H0 i Hi) as G; tests; specialize (Level i Hi) as L; rewrite <- own_surplus, (surplus_shift pays) in L by easy;
          simpl in R; (destruct (tie i =? i)%nat; [tests; specialize (G0 worst Hw); apply Qle_bool_iff in G0; lra|]); [easy|].
        assert (Ht : (tie i < n)%nat) by lia. specialize (IHfuel _ Ht R). apply Qle_bool_iff in G0.
        pose proof (surplus_le other i _ Free Hi Ht) as S. rewrite !(surplus_shift pays other) in S. lra. }
      enough (qsum n other < qsum n pays) by (change (qsum n other == rent) in Sum; lra). apply qsum_lt; [lia|]. intros i Hi.
      at_index Hi. tests. specialize (Drop n i Hi ltac:(easy)). pose proof (Qinv_lt_0_compat _ (Qpositive _ (entitled X ok i Hi))). unfold Qdiv in Drop. nra.
  Qed.

  Theorem unsettled_sound rent payments cycle : check_unsettled rent payments cycle = true -> is_true_of X (NoPayments A rent (lookup payments 0)).
  Proof.
    unfold check_unsettled, table. set (N := length cycle). intros H. tests. split.
    - intros pays Free. apply positive_spec in H1. rewrite reduced_sum_exact in H1. apply Qlt_not_le in H1. apply H1.
      set (paid t := pays (lookup cycle O t) / e (lookup cycle O t)).
      apply (Qle_trans _ (∑ t < N, (paid t - paid (before N t)))); [|rewrite qsum_minus, qsum_around; lra].
      assert (Agent : ∀ t < N, (lookup cycle O t < n)%nat) by (intros; now apply (indices_spec _ _ H2), nth_In).
      apply qsum_le. intros t Ht. pose proof (surplus_le pays _ _ Free (Agent _ (before_below _ _ Ht)) (Agent t Ht)) as S.
      rewrite !(surplus_shift (fun _ => 0) pays) in S. unfold paid, Qdiv in *. lra.
    - apply Qeq_bool_iff in H3. rewrite reduced_sum_exact in H3. split; [easy|].
      match type of H0 with context [Qeq_bool _ ?first] => exists first end. intros i Hi. at_index Hi. apply Qeq_bool_iff in H0.
      rewrite (worth_points X ok i (fun k => ∑ j < n, A j k)%Z) by easy. change (∑ j < n, e j)%Z with (sum n e). lra.
  Qed.
End Payments.
