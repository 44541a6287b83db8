(** A bound on a total of every allowed allocation holds for its expected value in every lottery. *)
Require Export Shuffles.

Lemma qsum_ext n f g : (∀ i < n, f i == g i) -> qsum n f == qsum n g.
Proof. induction n; simpl; intros H; [easy|]. rewrite IHn, H; auto with qarith. Qed.
Lemma qsum_linear n (a b : Q) f g : (∑ i < n, (a * f i + b * g i) == a * qsum n f + b * qsum n g)%Q.
Proof. induction n; simpl; [|rewrite IHn]; ring. Qed.
Lemma qsum_whole n (f : nat -> Z) : qsum n (fun i => f i) == sum n f.
Proof. rewrite (qsum_scaled n _ 1 f); intros; ring. Qed.
Lemma qsum_gap n f g i : (∀ j < n, f j <= g j)%Q -> (i < n)%nat -> (g i - f i <= qsum n g - qsum n f)%Q.
Proof.
  induction n; [easy|]. intros H Hi. simpl. pose proof (H n ltac:(lia)). destruct (Nat.eq_dec i n) as [->|].
  - pose proof (qsum_le n f g ltac:(auto)). lra.
  - specialize (IHn ltac:(auto) ltac:(lia)). lra.
Qed.
(** Without reducing, the denominators would multiply. *)
Fixpoint reduced_sum (n : nat) (f : nat -> Q) : Q := match n with O => 0 | S i => Qred (reduced_sum i f + f i) end.
Lemma reduced_sum_spec n f : reduced_sum n f == qsum n f.
Proof. induction n; cbn [reduced_sum qsum]; [easy|]. now rewrite Qred_correct, IHn. Qed.

Definition less_penalty (y : Z) (v : sparse 0%Q) (z : sparse 0) : sparse 0%Q.
Proof.
  refine (Sparse (fun k => Qred (y * v k - z k)) (match listed v, listed z with Some l, Some l' => Some (l ++ l') | _, _ => None end) _).
  intros both k. destruct (listed v) as [l|] eqn:V; [|easy]. destruct (listed z) as [l'|] eqn:Z'; [|easy]. intros [= <-] Out.
  rewrite (unlisted v l k V), (unlisted z l' k Z') by auto using in_or_app. apply (Qred_complete _ 0). change (inject_Z 0) with 0%Q. ring.
Defined.

Section Expectations.
  Variables (P : problem) (b : lottery_bound).
  Notation n := (agents P).
  Notation m := (objects P).
  Notation y := (on_agent b).
  Notation z := (penalty b).

  Definition weighted : problem := Problem P (table n (fun i => less_penalty (y i) (value P i) (z i))).
  (** The most that the total can be, if the proof holds. *)
  Definition most_by (first : allocation) : option Q :=
    let X := prepare weighted in let u := listed_points X first in
    if all n (fun i => (0 <=? y i) && forallb (fun k => 0 <=? z i k) (filled m (z i)))
       && check_among X Utilitarian false first (fun _ => None) (its_optimum b)
    then Some (reduced_sum n (fun i => unit_of X i * u i) + margin (its_optimum b))%Q else None.

  Lemma worth_weighted i B : worth weighted i B == y i * worth P i B + -1 * dot m (z i) B.
  Proof.
    unfold worth, dot. rewrite <- qsum_whole, <- qsum_linear. apply qsum_ext. intros k _. cbn [weighted value less_penalty entry table].
    unfold table. cbn [less_penalty entry]. rewrite Qred_correct, inject_Z_mult. ring.
  Qed.
  Lemma in_expectation (Y : problem) most L : (forall o, In o L -> 0 <= fst o /\ (∑ i < agents Y, worth Y i (snd o i) <= most)%Q) ->
    (∑ i < agents Y, worth Y i (summed L [i]) <= most * tickets L)%Q.
  Proof.
    induction L as [|[w A] L IH]; intros H.
    - rewrite (qsum_scaled _ _ 0 (fun _ => 0)); [change (inject_Z (tickets [])) with 0%Q; lra|]. intros i _. unfold worth.
      rewrite (qsum_scaled _ _ 0 (fun _ => 0)); [ring|]. intros k _. change (inject_Z (summed [] [i] k)) with 0%Q. ring.
    - destruct (H _ (or_introl eq_refl)) as [W First]. specialize (IH (fun o I => H o (or_intror I))). cbn [fst snd] in *.
      rewrite (qsum_ext _ _ (fun i => w * worth Y i (A i) + 1 * worth Y i (summed L [i]))%Q), qsum_linear.
      + change (tickets ((w, A) :: L)) with (w * 1 + tickets L). rewrite Z.mul_1_r, inject_Z_plus. rewrite Zle_Qle in W. change (inject_Z 0) with 0%Q in W. nra.
      + intros i _. unfold worth. rewrite <- qsum_linear. apply qsum_ext. intros k _.
        replace (summed ((w, A) :: L) [i] k) with (w * A i k + summed L [i] k) by (unfold summed; simpl; lia). rewrite inject_Z_plus, inject_Z_mult. ring.
  Qed.

  Hypothesis ok : well_formed P = true.
  Lemma most_sound first most : most_by first = Some most ->
    (∀ i < n, 0 <= y i /\ ∀ k < m, 0 <= z i k) /\ forall L, is_lottery P L ->
    ((∑ i < n, y i * expects P L [] i) * tickets L - (∑ i < n, dot m (z i) (summed L [i]))%Z <= most * tickets L)%Q.
  Proof.
    unfold most_by. intros H. passed H. injection H as <-. apply andb_prop in E as [Signs Proof]. pose proof (prepare_sound weighted ok) as Sound. split.
    { intros i Hi. rewrite all_spec in Signs. apply Signs, andb_prop in Hi as [? Hi]. rewrite forallb_forall in Hi. split; [lia|].
      intros k Hk. destruct (filled_or_absent m (z i) k Hk) as [?%Hi|]; lia. }
    intros L [Some%Qpositive Each]. eapply Qle_trans; [|apply (in_expectation weighted _ L)].
    - change (agents weighted) with n. rewrite (qsum_ext n _ _ (fun i _ => worth_weighted i (summed L [i]))), <- qsum_whole.
      rewrite (qsum_ext n (fun i => y i * worth P i _ + _)%Q (fun i => tickets L * (y i * expects P L [] i) + -1 * dot m (z i) (summed L [i]))%Q), qsum_linear; [lra|].
      intros i _. unfold expects, cases_of. cbn [peers filter hd length]. change (Z.of_nat 1) with 1. rewrite Z.mul_1_r. field. lra.
    - intros o [? HA]%Each. split; [easy|]. apply Qnot_lt_le. intros More. apply (among_sound _ Sound _ _ _ _ _ (snd o) Proof HA); [easy|].
      assert (Plain : forall A, qsum n (utilities (prepare weighted) false A) == ∑ i < n, worth weighted i (A i)).
      { intros A. apply qsum_ext. intros i _. unfold utilities. change (worth (prepare weighted)) with (worth weighted). field. }
      unfold beats, greater_sum. change (agents (prepare weighted)) with n. rewrite !Plain. rewrite reduced_sum_spec in More.
      rewrite (qsum_ext n _ (fun i => worth weighted i (first i))) in More; [exact More|].
      intros i Hi. rewrite listed_points_spec. symmetry. exact (worth_points _ Sound i (first i) Hi).
  Qed.
End Expectations.
