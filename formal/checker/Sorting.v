(** Sorting by a whole key, and what the entry at a place of a sorted list is. *)
Require Export Sparse.
From Coq Require Import Mergesort Orders Sorted.

Module ByKey <: TotalLeBool.
  Definition t := (Z * (Z * Z))%type.
  Definition leb (a b : t) := fst a <=? fst b.
  Lemma leb_total a b : leb a b = true \/ leb b a = true.
  Proof. unfold leb. lia. Qed.
End ByKey.
Module Keyed := Sort ByKey.

Definition sort_by (key : Z * Z -> Z) (l : list (Z * Z)) : list (Z * Z) := map snd (Keyed.sort (map (fun x => (key x, x)) l)).
Lemma sort_by_permutes key l : Permutation l (sort_by key l).
Proof. unfold sort_by. rewrite <- Keyed.Permuted_sort, map_map. now rewrite map_id. Qed.

Definition sorted (l : list Z) : list Z := map fst (Keyed.sort (map (fun x => (x, (0, 0))) l)).
Lemma sorted_permutes l : Permutation l (sorted l).
Proof. unfold sorted. rewrite <- Keyed.Permuted_sort, map_map. now rewrite map_id. Qed.
Definition is_ordering (n : nat) (l : list nat) : bool :=
  if list_eq_dec Z.eq_dec (sorted (map Z.of_nat l)) (map Z.of_nat (seq 0 n)) then true else false.
Lemma is_ordering_spec n l : is_ordering n l = true -> Permutation l (seq 0 n).
Proof.
  unfold is_ordering. destruct list_eq_dec as [E|]; [intros _|easy]. pose proof (sorted_permutes (map Z.of_nat l)) as H.
  rewrite E in H. apply (Permutation_map Z.to_nat) in H. now rewrite !map_map, !(map_ext _ _ Nat2Z.id), !map_id in H.
Qed.

(** The numbers below [n], with the greatest values first. *)
Definition falling (n : nat) (v : nat -> Z) : list nat :=
  map (fun x => Z.to_nat (fst (snd x))) (Keyed.sort (map (fun i => (- v i, (Z.of_nat i, 0))) (seq 0 n))).
Lemma falling_above n v level i : (i < n)%nat -> level < v i -> In i (take_while (fun j => level <? v j) (falling n v)).
Proof.
  intros Hi L. unfold falling. set (keyed := map _ (seq 0 n)).
  assert (S : StronglySorted (fun a b => is_true (ByKey.leb a b)) (Keyed.sort keyed)).
  { apply Keyed.StronglySorted_sort. intros a b d. unfold is_true, ByKey.leb. lia. }
  assert (K : forall x, In x (Keyed.sort keyed) -> fst x = - v (Z.to_nat (fst (snd x)))).
  { intros x (j & <- & _)%(Permutation_in _ (Permutation_sym (Keyed.Permuted_sort _)))%in_map_iff. simpl. now rewrite Nat2Z.id. }
  assert (I : In (- v i, (Z.of_nat i, 0)) (Keyed.sort keyed)).
  { apply (Permutation_in _ (Keyed.Permuted_sort _)), in_map_iff. exists i. rewrite in_seq. split; [easy|lia]. }
  induction S as [|x r _ IH F]; [easy|]. rewrite Forall_forall in F. cbn [map take_while]. destruct I as [->|I].
  - simpl. rewrite Nat2Z.id. destruct (level <? v i) eqn:?; [now left|lia].
  - pose proof (K x (or_introl eq_refl)). specialize (F _ I). unfold is_true, ByKey.leb in F. simpl in F.
    destruct (level <? _) eqn:?; [right; apply IH; simpl in K; auto|lia].
Qed.

(** A test that holds for whatever is lower holds at a place if it holds for more entries than lie before it. *)
Lemma place_by_count {X} (R : X -> X -> Prop) (test : X -> bool) d l :
  (forall a b, R a b -> test b = true -> test a = true) -> StronglySorted R l ->
  ∀ p < length l, test (nth p l d) = true <-> Z.of_nat p < total_of (fun x => when (test x) 1) l.
Proof.
  intros down. induction 1 as [|a l _ IH F]; [simpl; lia|]. rewrite Forall_forall in F. intros p Hp. cbn [total_of fold_right length] in *.
  fold (total_of (fun x => when (test x) 1) l). destruct (test a) eqn:E; cbn [when].
  - assert (0 <= total_of (fun x => when (test x) 1) l) by (apply total_nonneg; intros; cases; lia).
    destruct p; cbn [nth]; [|rewrite IH]; lia.
  - assert (N : forall x, In x l -> test x = false) by (intros x I; specialize (down a x (F x I)); lia).
    rewrite (total_ext _ (fun _ => 0 * 0)), total_scale by (intros x ->%N; easy).
    destruct p; cbn [nth]; [|rewrite N by (apply nth_In; lia)]; lia.
Qed.

Definition in_order (n : nat) (v : nat -> Z) : nat -> Z := lookup (sorted (map v (seq 0 n))) 0.

Lemma sum_in_order n v f : ∑ p < n, f (in_order n v p) = ∑ i < n, f (v i).
Proof.
  rewrite <- (total_seq (fun i => f (v i))), <- (total_map f v), (total_permuted _ _ _ (sorted_permutes _)), (total_nth _ _ 0).
  now rewrite <- (Permutation_length (sorted_permutes _)), map_length, seq_length.
Qed.
Lemma in_order_count n v p c : (p < n)%nat -> in_order n v p <= c <-> Z.of_nat p < ∑ i < n, when (v i <=? c) 1.
Proof.
  intros Hp. rewrite <- total_seq, <- (total_map (fun x => when (x <=? c) 1) v), (total_permuted _ _ _ (sorted_permutes _)).
  rewrite <- (place_by_count Z.le (fun x => x <=? c) 0); [apply iff_sym, Z.leb_le|lia| |].
  - unfold sorted. generalize (map (fun x => (x, (0, 0))) (map v (seq 0 n))). intros l.
    assert (S : StronglySorted (fun a b => is_true (ByKey.leb a b)) (Keyed.sort l)).
    { apply Keyed.StronglySorted_sort. intros a b d. unfold is_true, ByKey.leb. lia. }
    induction S; constructor; [easy|]. apply Forall_map. eapply Forall_impl; [|eassumption]. intros ?. apply Z.leb_le.
  - now rewrite <- (Permutation_length (sorted_permutes _)), map_length, seq_length.
Qed.
Lemma in_order_rises n v p q : (p <= q < n)%nat -> in_order n v p <= in_order n v q.
Proof. intros. apply in_order_count; [lia|]. eapply Z.le_lt_trans; [|apply (in_order_count n v q)]; lia. Qed.
Lemma in_order_le n v v' p : (∀ i < n, v i <= v' i) -> (p < n)%nat -> in_order n v p <= in_order n v' p.
Proof.
  intros H Hp. apply in_order_count; [easy|]. eapply Z.lt_le_trans; [now apply (in_order_count n v' p)|].
  apply sum_le. intros i Hi. at_index Hi. cases; lia.
Qed.
Lemma in_order_exchanged n a b v v' p : (a < n)%nat -> (b < n)%nat -> (p < n)%nat ->
  (∀ i < n, v' i = v (exchanged a b i)) -> in_order n v' p = in_order n v p.
Proof.
  intros Ha Hb Hp H. enough (E : forall c, in_order n v' p <= c <-> in_order n v p <= c).
  { pose proof (E (in_order n v p)). pose proof (E (in_order n v' p)). lia. }
  intros c. rewrite !in_order_count, (sum_exchanged n a b (fun i => when (v i <=? c) 1)); try easy. intros. now rewrite H.
Qed.

Lemma lowest_in_order n (u : nat -> Q) (c : Q) (v : nat -> Z) p :
  (0 < c)%Q -> (∀ i < n, u i == c * v i) -> (p < n)%nat -> lowest n u p == c * in_order n v p.
Proof.
  intros Hc H Hp. set (z := in_order n v p).
  assert (C : forall test, (forall a b, (a <= b)%Q -> test b = true -> test a = true) ->
              test (lowest n u p) = true <-> Z.of_nat p < ∑ i < n, when (test (u i)) 1).
  { intros test down. rewrite <- total_seq, <- (total_map (fun x => when (test x) 1) u), (total_permuted _ _ _ (Rationals.Permuted_sort _)).
    apply (place_by_count (fun a b => is_true (Qle_bool a b))).
    - intros a b ?%Qle_bool_iff. now apply down.
    - apply Rationals.StronglySorted_sort. intros a b d. unfold is_true, Rising.leb. rewrite !Qle_bool_iff. lra.
    - now rewrite <- (Permutation_length (Rationals.Permuted_sort _)), map_length, seq_length. }
  assert (E : ∀ i < n, (Qle_bool (u i) (c * z) = true <-> v i <= z) /\ (Qle_bool (c * z) (u i) = true <-> z <= v i)).
  { intros. now rewrite !Qle_bool_iff, H, !Qmult_le_l, <- !Zle_Qle. }
  apply Qle_antisym; apply Qle_bool_iff.
  - apply (C (fun x => Qle_bool x (c * z))); [intros a b; rewrite !Qle_bool_iff; lra|].
    eapply Z.lt_le_trans; [now apply (in_order_count n v p z)|]. apply sum_le. intros i Hi. at_index Hi. cases; lia.
  - apply negb_false_iff, not_true_is_false. rewrite (C (fun x => negb (Qle_bool (c * z) x))).
    + intros L. enough (z <= z - 1) by lia. apply in_order_count; [easy|]. eapply Z.lt_le_trans; [apply L|].
      apply sum_le. intros i Hi. at_index Hi. cases; lia.
    + intros a b. rewrite !negb_true_iff, <- !not_true_iff_false, !Qle_bool_iff. lra.
Qed.

Fixpoint rising (l : list Z) : bool := match l with a :: (b :: _) as r => (a <? b) && rising r | _ => true end.
(** Each exists, and none is listed twice. *)
Definition indices (n : nat) (l : list nat) : bool := forallb (fun i => i <? n)%nat l && rising (sorted (map Z.of_nat l)).
Lemma indices_spec n l : indices n l = true -> NoDup l /\ forall i, In i l -> (i < n)%nat.
Proof.
  unfold indices. intros H. tests. split; [|intros i ?%H; lia].
  apply (NoDup_map_inv Z.of_nat), (Permutation_NoDup (Permutation_sym (sorted_permutes _))).
  assert (S : StronglySorted Z.lt (sorted (map Z.of_nat l))).
  { apply Sorted_StronglySorted; [intros ???; lia|]. induction (sorted _) as [|a [|b r] IH]; auto.
    apply andb_prop in H0 as [? ?]. constructor; [auto|constructor; lia]. }
  clear H0. induction S as [|a r _ ? F]; constructor; [|easy]. rewrite Forall_forall in F. intros ?%F. lia.
Qed.
