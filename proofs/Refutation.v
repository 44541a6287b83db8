(* The refutation tree: if it closes the root, no assignment meets the targets. *)
Require Import Model.

Section Refutation.
Variables (n m : nat) (w : nat -> nat -> Z) (level : nat -> Z) (caps gain no_envy : bool).

Definition swap (i j x : nat) := if Nat.eqb x i then j else if Nat.eqb x j then i else x.

(* What `find` wants beyond the targets; True elsewhere. It must treat agents with equal values alike. *)
Variable wanted : assignment -> Prop.
Hypothesis anonymous : forall a i j, (i < n)%nat -> (j < n)%nat ->
  (forall k, w i k = w j k) -> wanted a -> wanted (fun k => swap i j (a k)).

Let u := utility m w.
Definition sign := if caps then -1 else 1.
Definition branch := nat -> nat -> Prop. (* agent i may still receive object k *)

Record solution (B : branch) (a : assignment) : Prop := {
  is_valid : valid n m a;
  in_branch : forall k, (k < m)%nat -> B (a k) k;
  on_level : forall i, (i < n)%nat -> sign * level i <= sign * u a i;
  has_gain : gain = true -> caps = false /\ exists i, (i < n)%nat /\ level i < u a i;
  has_no_envy : no_envy = true ->
    forall i j, (i < n)%nat -> (j < n)%nat -> worth m (w i) (own a j) <= u a i;
  is_wanted : wanted a }.

(* Weigh: multipliers l on the levels, g on the gain and e on the pairs of agents. *)
Definition score (l : nat -> Z) g (e : nat -> nat -> Z) i k :=
  (sign * l i + g) * w i k + sum n (e i) * w i k - sum n (fun j => e j i * w j k).
Definition needed (l : nat -> Z) g := sum n (fun i => (sign * l i + g) * level i) + g.
Definition multipliers (l : nat -> Z) g (e : nat -> nat -> Z) :=
  (forall i, 0 <= l i) /\ 0 <= g /\ (gain = false -> g = 0) /\
  (forall i j, 0 <= e i j) /\ (no_envy = false -> forall i j, e i j = 0).
Definition bounds (B : branch) l g e (best : nat -> Z) :=
  forall i k, (i < n)%nat -> (k < m)%nat -> B i k -> score l g e i k <= best k.

Lemma solution_scores B a l g e :
  solution B a -> multipliers l g e -> needed l g <= sum m (fun k => score l g e (a k) k).
Proof.
  intros [V _ L G E _] (Hl & Hg & Hg0 & He & He0). unfold score, needed.
  rewrite sum_sub, sum_add.
  rewrite <- (weighted_by_owner n m a (fun i => sign * l i + g) w V).
  rewrite <- (weighted_by_owner n m a (fun i => sum n (e i)) w V).
  assert (Envy : sum m (fun k => sum n (fun j => e j (a k) * w j k))
                 <= sum n (fun i => sum n (e i) * worth m (w i) (own a i))).
  { rewrite sum_swap. apply sum_le. intros i I.
    rewrite <- (weighted_by_owner n m a (e i) (fun _ => w i) V), Z.mul_comm, <- sum_scale.
    apply sum_le. intros j J. destruct no_envy.
    - specialize (E eq_refl i j I J). specialize (He i j). unfold u, utility in E. nia.
    - rewrite He0 by auto. lia. }
  assert (Levels : sum n (fun i => (sign * l i + g) * level i) + g
                   <= sum n (fun i => (sign * l i + g) * u a i)).
  { destruct gain.
    - destruct (G eq_refl) as (C & j & J & More). unfold sign in *. rewrite C in *.
      assert (P : forall i, (i < n)%nat -> (1 * l i + g) * level i <= (1 * l i + g) * u a i).
      { intros i I. specialize (L i I). specialize (Hl i). nia. }
      pose proof (sum_gap n _ _ j P J) as Gap. cbv beta in Gap. specialize (Hl j). nia.
    - rewrite Hg0, Z.add_0_r by auto. apply sum_le. intros i I.
      specialize (L i I). specialize (Hl i). nia. }
  unfold u, utility in Levels. lia.
Qed.

Theorem weigh_closes B a l g e best :
  multipliers l g e -> bounds B l g e best -> sum m best < needed l g -> ~ solution B a.
Proof.
  intros M Best Short S. pose proof (solution_scores B a l g e S M). destruct S.
  assert (sum m (fun k => score l g e (a k) k) <= sum m best) by (apply sum_le; auto). lia.
Qed.

Definition struck (B : branch) l g e best : branch :=
  fun i k => B i k /\ best k - score l g e i k <= sum m best - needed l g.

Theorem weigh_strikes B a l g e best :
  multipliers l g e -> bounds B l g e best -> solution B a -> solution (struck B l g e best) a.
Proof.
  intros M Best S. pose proof (solution_scores B a l g e S M). destruct S.
  constructor; auto. intros k K. split; auto.
  assert (P : forall k, (k < m)%nat -> score l g e (a k) k <= best k) by auto.
  pose proof (sum_gap m _ _ k P K) as Gap. cbv beta in Gap. lia.
Qed.

(* Price: c i bounds the price of agent i's allowed bundles that meet her level. *)
Definition allowed (B : branch) i (b : bundle) := forall k, (k < m)%nat -> b k = true -> B i k.
Definition priced (B : branch) (p c : nat -> Z) :=
  (forall i b, (i < n)%nat -> allowed B i b ->
     sign * level i <= sign * worth m (w i) b -> sign * c i <= sign * worth m p b) /\
  (sign * sum m p < sign * sum n c \/
   gain = true /\ forall i b, (i < n)%nat -> allowed B i b ->
     level i < worth m (w i) b -> c i + (sum m p - sum n c) < worth m p b).

Theorem price_closes B a p c : priced B p c -> ~ solution B a.
Proof.
  intros [Bound Close] [V In L G _ _].
  assert (A : forall i, allowed B i (own a i)).
  { intros i k K O. apply Nat.eqb_eq in O. subst. auto. }
  assert (P : forall i, (i < n)%nat -> sign * c i <= sign * worth m p (own a i)).
  { intros i I. apply Bound; auto. apply L; auto. }
  assert (Total : sum n (fun i => worth m p (own a i)) = sum m p) by apply (by_owner n m a (fun _ => p) V).
  destruct Close as [Short | [Gain Dear]].
  - pose proof (sum_le n _ _ P) as All. rewrite !sum_scale, Total in All. lia.
  - destruct (G Gain) as (C & j & J & More). specialize (Dear j (own a j) J (A j) More).
    pose proof (sum_gap n _ _ j P J) as Gap. rewrite !sum_scale, Total in Gap.
    unfold sign in Gap. rewrite C in Gap. lia.
Qed.

(* Split: object k goes to agent i, or to none of her twins. *)
Definition twin (B : branch) i j :=
  (j < n)%nat /\ (forall k, w i k = w j k) /\ level i = level j /\ forall k, B i k <-> B j k.
Definition given (B : branch) k i : branch := fun x o => B x o /\ (o = k -> x = i).
Definition withheld (B : branch) k (twins : nat -> bool) : branch := fun x o => B x o /\ (o = k -> twins x = false).

Ltac cases := unfold swap; repeat match goal with
  | |- context [Nat.eqb ?x ?y] => is_var x; is_var y; destruct (Nat.eqb_spec x y); subst end.

Lemma swap_twice i j x : swap i j (swap i j x) = x.
Proof. cases; congruence. Qed.

Lemma swapped_worth a i j x row row' : (forall k, row k = row' k) ->
  worth m row (own (fun k => swap i j (a k)) x) = worth m row' (own a (swap i j x)).
Proof.
  intro R. apply sum_ext. intros k _. unfold own. rewrite R.
  destruct (Nat.eqb_spec (swap i j (a k)) x) as [E|N], (Nat.eqb_spec (a k) (swap i j x)) as [F|F]; auto.
  - rewrite <- E, swap_twice in F. congruence.
  - rewrite F, swap_twice in N. congruence.
Qed.

Theorem twins_swap B a i j :
  (i < n)%nat -> twin B i j -> solution B a -> solution B (fun k => swap i j (a k)).
Proof.
  intros I (J & W & T & Same) [V In L G E Want].
  assert (Range : forall x, (x < n)%nat -> (swap i j x < n)%nat) by (intro x; cases; auto).
  assert (Rows : forall x k, w x k = w (swap i j x) k) by (intros x k; cases; auto).
  assert (Levels : forall x, level x = level (swap i j x)) by (intro x; cases; auto).
  assert (U : forall x, u (fun k => swap i j (a k)) x = u a (swap i j x)).
  { intro x. apply swapped_worth, Rows. }
  constructor.
  - intros k K. auto.
  - intros k K. generalize (In k K). generalize (a k). intro x. cases; try apply Same; auto.
  - intros x X. rewrite U, Levels. auto.
  - intro Gain. destruct (G Gain) as (C & x & X & More). split; auto.
    exists (swap i j x). rewrite U, swap_twice, <- Levels. auto.
  - intros N x y X Y. rewrite U, (swapped_worth a i j y _ _ (Rows x)). auto.
  - auto.
Qed.

Inductive refuted : branch -> Prop :=
| by_weigh B l g e best :
    multipliers l g e -> bounds B l g e best -> sum m best < needed l g -> refuted B
| by_strike B l g e best :
    multipliers l g e -> bounds B l g e best -> refuted (struck B l g e best) -> refuted B
| by_price B p c : priced B p c -> refuted B
| by_split B k i twins :
    (i < n)%nat -> (forall j, twins j = true -> twin B i j) ->
    refuted (given B k i) -> refuted (withheld B k twins) -> refuted B
| by_empty (B : branch) k : (k < m)%nat -> (forall i, ~ B i k) -> refuted B
| by_violation (B : branch) :
    (forall a, (forall k, (k < m)%nat -> B (a k) k) -> ~ wanted a) -> refuted B.

Theorem refutation_sound B : refuted B -> forall a, ~ solution B a.
Proof.
  induction 1 as [| | | B k i twins I Twins _ Given _ Withheld | B k K Empty | B Bad]; intros a S.
  - eapply weigh_closes; eauto.
  - eapply IHrefuted, weigh_strikes; eauto.
  - eapply price_closes; eauto.
  - destruct (twins (a k)) eqn:T.
    + apply (Given (fun o => swap i (a k) (a o))).
      destruct (twins_swap B a i (a k) I (Twins _ T) S). constructor; auto.
      intros o O. split; auto. intros ->. generalize (a k). intro x. cases; congruence.
    + apply (Withheld a). destruct S. constructor; auto. intros o O. split; auto. now intros ->.
  - destruct S. eapply Empty; eauto.
  - destruct S. eapply Bad; eauto.
Qed.
End Refutation.

(* The two instances that Pareto optimality and the shares use. *)
Corollary pareto_refutation_sound n m w a :
  refuted n m w (utility m w a) false true false (fun _ => True) (fun _ _ => True) ->
  forall b, valid n m b -> (forall i, (i < n)%nat -> utility m w a i <= utility m w b i) ->
  forall j, (j < n)%nat -> ~ utility m w a j < utility m w b j.
Proof.
  intros R b V Weak j J More. eapply refutation_sound with (a := b) in R; auto.
  apply R. constructor; eauto; try discriminate.
  intros i I. specialize (Weak i I). unfold sign. lia.
Qed.

Corollary share_refutation_sound n m row level caps :
  refuted n m (fun _ => row) (fun _ => level) caps false false (fun _ => True) (fun _ _ => True) ->
  forall cut, valid n m cut ->
  ~ forall i, (i < n)%nat ->
      if caps then worth m row (own cut i) <= level else level <= worth m row (own cut i).
Proof.
  intros R cut V All. eapply refutation_sound with (a := cut) in R; auto.
  apply R. constructor; eauto; try discriminate.
  intros i I. specialize (All i I). unfold sign, utility. destruct caps; lia.
Qed.
