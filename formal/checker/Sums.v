(** Finite sums, bounded tests and tables, and the tactics that the other files share. *)
Require Export Division.
From Coq Require Export Lia Lqa ZifyBool.
Global Open Scope Z_scope.
Global Set Bullet Behavior "Strict Subproofs".

(** Both are the identity. The extracted program computes each value only once. *)
Definition table {X} (n : nat) (f : nat -> X) : nat -> X := f.
Definition cached {K X} (f : K -> X) : K -> X := f.

(** Both return the outcome as it is. The extracted program notes where one was false, to say so in a rejection. *)
Definition at_agent (i : nat) (outcome : bool) : bool := outcome.
Definition at_object (k : nat) (outcome : bool) : bool := outcome.

Fixpoint all (n : nat) (f : nat -> bool) : bool := match n with O => true | S i => f i && all i f end.
Definition some (n : nat) (f : nat -> bool) : bool := negb (all n (fun i => negb (f i))).
Fixpoint greatest (n : nat) (f : nat -> Z) (start : Z) : Z :=
  match n with O => start | S i => greatest i f (Z.max start (f i)) end.
Definition total_of {X} (f : X -> Z) (l : list X) : Z := fold_right (fun x rest => f x + rest) 0 l.
Definition dot (n : nat) (f g : nat -> Z) : Z := ∑ k < n, f k * g k.
Definition has_length {X} (n : nat) (l : list X) : bool := (length l =? n)%nat.

Lemma all_spec n f : all n f = true <-> ∀ i < n, f i = true.
Proof.
  induction n; simpl; [split; auto; lia|]. rewrite andb_true_iff, IHn. split; [|auto].
  intros [? H] i ?. destruct (Nat.eq_dec i n); [congruence|apply H; lia].
Qed.
Lemma all_false n f : all n f = false -> ∃ i < n, f i = false.
Proof. induction n; simpl; [easy|]. destruct (f n) eqn:E; [intros H; destruct (IHn H) as (i & ? & ?)|]; eauto. Qed.
Lemma some_spec n f : some n f = true <-> ∃ i < n, f i = true.
Proof.
  unfold some. destruct all eqn:E; split; try easy.
  - intros (i & Hi & H). rewrite all_spec in E. specialize (E i Hi). now rewrite H in E.
  - apply all_false in E as (i & ? & ?). exists i. now destruct (f i).
Qed.
Lemma member_spec i l : member i l = true <-> In i l.
Proof. unfold member. rewrite existsb_exists. split; [intros (j & ? & ->%Nat.eqb_eq)|exists i; rewrite Nat.eqb_refl]; auto. Qed.

(** Like [member], but a long list is searched only once for each number, however often it is given. *)
Definition membership (n : nat) : list nat -> nat -> bool :=
  let known := cached (fun l => table n (fun i => member i l)) in
  fun l => if (length l <=? 8)%nat then fun i => member i l else known l.
Lemma membership_spec n l : membership n l = fun i => member i l.
Proof. unfold membership. now destruct (_ <=? _)%nat. Qed.

(** Turns passed tests into facts. *)
Ltac tests := unfold at_agent, at_object in *; repeat match goal with
  | H : _ && _ = true |- _ => let H' := fresh H in apply andb_prop in H as [H H']
  | H : all _ _ = true |- _ => rewrite all_spec in H
  | H : some _ _ = true |- _ => apply some_spec in H
  | H : forallb _ _ = true |- _ => rewrite forallb_forall in H
  end.
(** Goes down the one path on which a chain of tests gives a result. *)
Ltac passed H := repeat match type of H with
  | (if ?c then _ else _) = _ => let E := fresh "E" in destruct c eqn:E; [|discriminate H]
  end.
(** Uses every fact about all the numbers below a bound on one of them. *)
Ltac at_index Hi := match type of Hi with (?i < ?n)%nat =>
  repeat match goal with H : forall j, (j < n)%nat -> _ |- _ => specialize (H i Hi); cbv beta in H end end.
Ltac cases := unfold when in *; repeat match goal with
  | |- context [if ?c then _ else _] => destruct c eqn:?
  | H : context [if ?c then _ else _] |- _ => destruct c eqn:?
  end.

Lemma sum_le n f g : (∀ i < n, f i <= g i) -> sum n f <= sum n g.
Proof. induction n; simpl; intros H; [lia|]. apply Z.add_le_mono; auto. Qed.
Lemma sum_ext n f g : (∀ i < n, f i = g i) -> sum n f = sum n g.
Proof. induction n; simpl; intros H; [lia|]. f_equal; auto. Qed.
Lemma sum_add n f g : ∑ i < n, (f i + g i) = sum n f + sum n g.
Proof. induction n; simpl; lia. Qed.
Lemma sum_sub n f g : ∑ i < n, (f i - g i) = sum n f - sum n g.
Proof. induction n; simpl; lia. Qed.
Lemma sum_scale n c f : ∑ i < n, c * f i = c * sum n f.
Proof. induction n; simpl; lia. Qed.
Lemma sum_const n c : ∑ i < n, c = Z.of_nat n * c.
Proof. induction n; cbn [sum]; lia. Qed.
Lemma sum_zero n f : (∀ i < n, f i = 0) -> sum n f = 0.
Proof. intros H. rewrite (sum_ext _ _ _ H), sum_const. lia. Qed.
Lemma sum_nonneg n f : (∀ i < n, 0 <= f i) -> 0 <= sum n f.
Proof. intros H%sum_le. rewrite sum_const in H. lia. Qed.
Lemma sum_exchange n m (f : nat -> nat -> Z) : ∑ i < n, ∑ k < m, f i k = ∑ k < m, ∑ i < n, f i k.
Proof. induction n; simpl; [now rewrite sum_zero|]. now rewrite sum_add, IHn. Qed.
Lemma sum_gap n f g i : (∀ j < n, f j <= g j) -> (i < n)%nat -> g i - f i <= sum n g - sum n f.
Proof.
  induction n; simpl; intros H Hi; [lia|]. pose proof (H n). destruct (Nat.eq_dec i n) as [->|].
  - assert (sum n f <= sum n g) by auto using sum_le. lia.
  - assert (g i - f i <= sum n g - sum n f) by (apply IHn; auto; lia). lia.
Qed.
Lemma sum_term n f i : (∀ j < n, 0 <= f j) -> (i < n)%nat -> f i <= sum n f.
Proof. intros H Hi. pose proof (sum_gap n _ _ i H Hi) as G. rewrite sum_const in G. lia. Qed.
Lemma sum_only n f i : (i < n)%nat -> (∀ j < n, j <> i -> f j = 0) -> sum n f = f i.
Proof.
  induction n; simpl; intros Hi H; [lia|]. destruct (Nat.eq_dec i n) as [->|].
  - rewrite sum_zero; [lia|]. intros; apply H; lia.
  - rewrite IHn, (H n); auto; lia.
Qed.
Lemma sum_pick n f i : (i < n)%nat -> ∑ j < n, when (j =? i)%nat (f j) = f i.
Proof. intros. rewrite (sum_only n _ i); intros; cases; lia. Qed.
Lemma sum_less n f g : sum n f < sum n g -> ∃ i < n, f i < g i.
Proof.
  induction n; simpl; intros H; [lia|]. destruct (Z_lt_dec (f n) (g n)); [eauto|].
  destruct IHn as (i & ? & ?); [lia|eauto].
Qed.
Lemma sum_positive n f : 0 < sum n f -> ∃ i < n, 0 < f i.
Proof. intros. apply (sum_less n (fun _ => 0)). rewrite sum_const. lia. Qed.

Lemma dot_ext n f f' g g' : (∀ k < n, f k * g k = f' k * g' k) -> dot n f g = dot n f' g'.
Proof. apply sum_ext. Qed.
Lemma dot_columns n m f (A : allocation) : ∑ i < n, dot m f (A i) = dot m f (fun k => ∑ i < n, A i k).
Proof. unfold dot. rewrite sum_exchange. apply sum_ext. intros. apply sum_scale. Qed.

Lemma greatest_le n f : forall start c, greatest n f start <= c <-> start <= c /\ ∀ i < n, f i <= c.
Proof.
  induction n; simpl; intros; [intuition lia|]. rewrite IHn. split; intros [? H].
  - split; [lia|]. intros i ?. destruct (Nat.eq_dec i n) as [->|]; [|apply H]; lia.
  - pose proof (H n). split; [lia|auto].
Qed.
Lemma greatest_bounds n f start : start <= greatest n f start /\ ∀ i < n, f i <= greatest n f start.
Proof. apply greatest_le. lia. Qed.
Lemma greatest_met n f : forall start, greatest n f start = start \/ ∃ i < n, greatest n f start = f i.
Proof.
  induction n; simpl; intros; auto. destruct (IHn (Z.max start (f n))) as [->|(i & ? & ?)]; [|right; exists i; auto].
  destruct (Z.max_spec start (f n)) as [[_ ->]|[_ ->]]; eauto.
Qed.

Section Lists.
  Context {X : Type}.
  Implicit Types (f g : X -> Z) (l : list X).
  Lemma total_le f g l : (forall x, In x l -> f x <= g x) -> total_of f l <= total_of g l.
  Proof. induction l; simpl; intros H; [lia|]. apply Z.add_le_mono; auto. Qed.
  Lemma total_ext f g l : (forall x, In x l -> f x = g x) -> total_of f l = total_of g l.
  Proof. induction l; simpl; intros H; [lia|]. f_equal; auto. Qed.
  Lemma total_nonneg f l : (forall x, In x l -> 0 <= f x) -> 0 <= total_of f l.
  Proof. induction l; simpl; intros H; [lia|]. apply Z.add_nonneg_nonneg; auto. Qed.
  Lemma total_add f g l : total_of (fun x => f x + g x) l = total_of f l + total_of g l.
  Proof. induction l; simpl; lia. Qed.
  Lemma total_scale c f l : total_of (fun x => c * f x) l = c * total_of f l.
  Proof. induction l; simpl; lia. Qed.
  Lemma total_app f l l' : total_of f (l ++ l') = total_of f l + total_of f l'.
  Proof. induction l; simpl; lia. Qed.
  Lemma total_filter f p l : total_of f (filter p l) = total_of (fun x => when (p x) (f x)) l.
  Proof. induction l; simpl; [|destruct (p a); simpl]; lia. Qed.
  Lemma total_permuted f l l' : Permutation l l' -> total_of f l = total_of f l'.
  Proof. induction 1; simpl; lia. Qed.
  Lemma total_exchange n (f : nat -> X -> Z) l : ∑ i < n, total_of (f i) l = total_of (fun x => ∑ i < n, f i x) l.
  Proof. induction l; simpl; [now apply sum_zero|]. now rewrite sum_add, IHl. Qed.
  Lemma total_nth f l d : total_of f l = ∑ p < length l, f (nth p l d).
  Proof.
    induction l using rev_ind; [easy|]. rewrite total_app, app_length, Nat.add_1_r. cbn [sum].
    rewrite nth_middle, IHl. simpl. f_equal; [|lia]. apply sum_ext. intros. now rewrite app_nth1.
  Qed.
End Lists.
Lemma total_map {X Y} (f : Y -> Z) (g : X -> Y) l : total_of f (map g l) = total_of (fun x => f (g x)) l.
Proof. induction l; simpl; lia. Qed.
Lemma total_seq f n : total_of f (seq 0 n) = sum n f.
Proof. induction n; [easy|]. rewrite seq_S, total_app. simpl. lia. Qed.

Lemma finite_choice {X} (R : nat -> X -> Prop) (d : X) n : (∀ i < n, exists x, R i x) -> exists f, ∀ i < n, R i (f i).
Proof.
  induction n; intros H; [now exists (fun _ => d)|]. destruct IHn as [f F], (H n) as [x ?]; auto.
  exists (fun i => if (i =? n)%nat then x else f i). intros i ?. destruct (Nat.eqb_spec i n) as [->|]; [|apply F]; auto; lia.
Qed.

(** The place before [t], around a circle of [n]. *)
Definition before (n t : nat) : nat := pred (if (t =? 0)%nat then n else t).
Lemma before_below n t : (t < n -> before n t < n)%nat.
Proof. unfold before. cases; lia. Qed.
Lemma sum_around n f : ∑ t < n, f (before n t) = sum n f.
Proof.
  destruct n; [easy|]. assert (H : forall k, ∑ t < (S k), f (before (S n) t) = sum k f + f n).
  { induction k; [easy|]. cbn [sum] in *. rewrite IHk. simpl. unfold before. simpl. lia. }
  apply H.
Qed.

(** The objects of a bundle, for sums that skip the others. *)
Definition support (m : nat) (B : bundle) : list nat := filter (fun k => negb (B k =? 0)) (seq 0 m).
Lemma in_support m B k : In k (support m B) <-> (k < m)%nat /\ B k <> 0.
Proof. unfold support. rewrite filter_In, in_seq. lia. Qed.
Lemma total_support m B f : (∀ k < m, B k = 0 -> f k = 0) -> total_of f (support m B) = sum m f.
Proof. intros H. unfold support. rewrite total_filter, total_seq. apply sum_ext. intros k Hk. at_index Hk. cases; lia. Qed.

(** The bundle of a list that names an object once per copy. *)
Definition bundle_of (l : list nat) : bundle := fun k => total_of (fun x => when (k =? x)%nat 1) l.
Lemma bundle_of_nonneg l k : 0 <= bundle_of l k.
Proof. apply total_nonneg. intros. cases; lia. Qed.
Lemma dot_bundle_of m f l : (forall k, In k l -> (k < m)%nat) -> dot m f (bundle_of l) = total_of f l.
Proof.
  intros H. unfold dot, bundle_of. rewrite (sum_ext _ _ _ (fun k _ => eq_sym (total_scale _ _ _))), total_exchange.
  apply total_ext. intros k ?%H. rewrite <- (sum_pick m f k) by easy. apply sum_ext. intros. cases; lia.
Qed.
Lemma bundle_of_once l k : NoDup l -> bundle_of l k <= 1.
Proof.
  unfold bundle_of. induction 1 as [|x l N]; simpl; [easy|]. destruct (Nat.eqb_spec k x) as [->|]; [|easy].
  rewrite (total_ext _ (fun _ => 0 * 0)), total_scale; [easy|]. intros y ?. destruct (Nat.eqb_spec x y); now subst.
Qed.

Definition exchanged (a b i : nat) : nat := if (i =? a)%nat then b else if (i =? b)%nat then a else i.
Lemma exchanged_below n a b i : (a < n -> b < n -> i < n -> exchanged a b i < n)%nat.
Proof. unfold exchanged. cases; lia. Qed.
Lemma exchanged_twice a b i : exchanged a b (exchanged a b i) = i.
Proof. unfold exchanged. destruct (i =? a)%nat eqn:?, (i =? b)%nat eqn:?; cases; lia. Qed.
Lemma exchanged_alike {X} (R : X -> X -> Prop) (f : nat -> X) a b i :
  R (f i) (f i) -> R (f a) (f b) -> R (f b) (f a) -> R (f (exchanged a b i)) (f i).
Proof. unfold exchanged. destruct (Nat.eqb_spec i a), (Nat.eqb_spec i b); subst; auto. Qed.
Lemma exchanged_same {X} (f : nat -> X) a b i : f a = f b -> f (exchanged a b i) = f i.
Proof. intros. now apply (exchanged_alike eq). Qed.
Lemma sum_exchanged n a b f g : (a < n)%nat -> (b < n)%nat -> (∀ i < n, g i = f (exchanged a b i)) -> sum n g = sum n f.
Proof.
  intros Ha Hb H.
  rewrite (sum_ext n g (fun i => f i + when (i =? a)%nat (f b - f a) + when (i =? b)%nat (f a - f b))).
  - rewrite !sum_add, !(sum_pick n (fun _ => _)) by easy. lia.
  - intros i Hi. rewrite H by easy. unfold exchanged. destruct (Nat.eqb_spec i a), (Nat.eqb_spec i b); subst; simpl; lia.
Qed.
#[global] Hint Resolve exchanged_below : core.
