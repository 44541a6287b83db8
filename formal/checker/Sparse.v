(** Sums and tests that visit only what is listed. *)
Require Export Sums.

(** The extracted program sorts the list for the first, and makes a hash table for the second. *)
Definition among (n : nat) (l : list nat) : list nat := filter (fun i => member i l) (seq 0 n).
Definition index {X} (keys : X -> list nat) (items : list X) : nat -> list X := fun i => filter (fun x => member i (keys x)) items.

Lemma in_among n l i : In i (among n l) <-> (i < n)%nat /\ In i l.
Proof. unfold among. rewrite filter_In, in_seq, member_spec. intuition lia. Qed.
Lemma total_among n l f : total_of f (among n l) = ∑ i < n, when (member i l) (f i).
Proof. unfold among. now rewrite total_filter, total_seq. Qed.
Lemma in_index {X} keys (items : list X) i x : In x (index keys items i) <-> In x items /\ In i (keys x).
Proof. unfold index. now rewrite filter_In, member_spec. Qed.
Lemma total_index {X} keys (items : list X) i f : total_of f (index keys items i) = total_of (fun x => when (member i (keys x)) (f x)) items.
Proof. apply total_filter. Qed.
Lemma member_false i l : member i l = false <-> ~ In i l.
Proof. now rewrite <- member_spec, not_true_iff_false. Qed.
Lemma member_one i j : member i [j] = (i =? j)%nat.
Proof. apply orb_false_r. Qed.

Section Filled.
  Context {X : Type} {absent : X}.
  Variables (m : nat) (v : sparse absent).
  (** The places below [m] that may hold something. *)
  Definition filled : list nat := match listed v with Some l => among m l | None => seq 0 m end.
  Lemma filled_below k : In k filled -> (k < m)%nat.
  Proof. unfold filled. destruct listed; [rewrite in_among|rewrite in_seq]; lia. Qed.
  Lemma filled_or_absent k : (k < m)%nat -> In k filled \/ v k = absent.
  Proof.
    unfold filled. destruct listed as [l|] eqn:L; [rewrite in_among|rewrite in_seq; lia].
    destruct (in_dec Nat.eq_dec k l); eauto using unlisted.
  Qed.
  Lemma total_filled f : (forall k, v k = absent -> f k = 0) -> total_of f filled = sum m f.
  Proof.
    intros H. unfold filled. destruct listed as [l|] eqn:L; [|apply total_seq]. rewrite total_among. apply sum_ext. intros k _.
    destruct member eqn:M; [easy|]. apply member_false in M. symmetry. eauto using unlisted.
  Qed.
End Filled.

Definition mapped {X Y} {a : X} {b : Y} (f : nat -> X -> Y) (v : sparse a) (keeps : forall k, f k a = b) : sparse b.
Proof. refine (Sparse (fun k => f k (v k)) (listed v) _). intros l k L I. now rewrite (unlisted v l k L I). Defined.
Definition times (c : Z) (v : sparse 0) : sparse 0 := mapped (fun _ x => c * x) v (fun _ => Z.mul_0_r c).
Definition only_at (k : nat) (x : Z) : sparse 0.
Proof. refine (Sparse (fun k' => when (k' =? k)%nat x) (Some [k]) _). intros l k' [= <-] I. simpl in I. cases; lia. Defined.

Fixpoint take_while {X} (test : X -> bool) (l : list X) : list X :=
  match l with x :: r => if test x then x :: take_while test r else [] | [] => [] end.
Lemma taken_passes {X} test (l : list X) x : In x (take_while test l) -> test x = true.
Proof. induction l as [|y r IH]; simpl; [easy|]. destruct (test y) eqn:E; [intros [<-|]; auto|easy]. Qed.
