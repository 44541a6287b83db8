(** Beating a sum of utilities by more than a margin. *)
Require Export Goal Scaling.
From Coq Require Import Qround.

(** The utilities are whole numbers of each agent's unit. *)
Definition stands_for (n : nat) (units : nat -> Q) (u : nat -> Z) (utility : nat -> Q) := ∀ i < n, utility i == units i * u i.

Lemma scale_positive n (v : nat -> Q) i : (i < n)%nat -> (0 < v i)%Q -> 0 < wholes (scale n v) i.
Proof.
  intros Hi H. destruct (scale_keeps_proportions n v) as [G E]. rewrite (E i Hi) in H. rewrite Zlt_Qlt. change (inject_Z 0) with 0%Q. nra.
Qed.

Section Utilitarian.
  Variables (P : problem) (units : nat -> Q) (u : nat -> Z) (margin : Q).
  Notation n := (agents P).

  Definition sum_goal : goal :=
    let s := scale n units in let f := wholes s in
    let needed := dot n f u + Qfloor (margin / grain s) + 1 in total_goal n f needed u (fun c => needed <=? dot n f c).

  Hypothesis units_positive : ∀ i < n, (0 < units i)%Q.
  Lemma sum_goal_sound : sound_goal n sum_goal.
  Proof. apply total_goal_sound; [intros i Hi; apply Z.lt_le_incl, scale_positive; auto|lia]. Qed.
  Lemma sum_goal_spec v U V : stands_for n units u U -> stands_for n units v V ->
    (greater_sum P margin V U -> beaten sum_goal v) /\ (beaten_by sum_goal v = true -> greater_sum P margin V U).
  Proof.
    intros HU HV. destruct (scale_keeps_proportions n units) as [G E]. unfold sum_goal. set (s := scale n units) in *.
    assert (S : forall z Z, stands_for n units z Z -> qsum n Z == grain s * dot n (wholes s) z).
    { intros z Z H. apply qsum_scaled. intros i Hi. rewrite (H i Hi), (E i Hi), inject_Z_mult. ring. }
    unfold greater_sum, beaten. rewrite (S _ _ HU), (S _ _ HV). cbn [beaten_by total_goal beaten_at all_stages].
    set (x := (margin / grain s)%Q). assert (M : margin == grain s * x) by (unfold x; field; lra).
    pose proof (Qfloor_le x). pose proof (Qlt_floor x). split.
    - intros L. exists 0. split; [now left|]. enough (dot n (wholes s) u + Qfloor x < dot n (wholes s) v) by lia.
      rewrite Zlt_Qlt, inject_Z_plus. nra.
    - intros L%Z.leb_le. rewrite Zle_Qle in L. to_rationals. nra.
  Qed.
End Utilitarian.
