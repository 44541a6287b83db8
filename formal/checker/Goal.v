(** What a refutation needs to know of the thing to be beaten. *)
Require Export Certificates.

(** Each agent's utility earns at most her score, and what they earn adds up to at least the need. *)
Record scoring := Scoring {
  score : nat -> Z -> Z;
  jumps : nat -> list Z;
  least : nat -> Z -> Z -> Z -> Z; (* of slope·u - score, for u from one bound to another *)
  need : Z
}.
(** What she earns may be irrational, so it is known only by the whole numbers that it does not exceed. *)
Definition earns (n : nat) (s : scoring) (u : nat -> Z) := exists at_most : nat -> Z -> Prop,
  (forall y, (∀ i < n, at_most i (y i)) -> need s <= sum n y) /\ ∀ i < n,
  (forall v y, u i <= v -> score s i v <= y -> at_most i y)
  /\ forall slope low high, low <= u i <= high -> at_most i (slope * u i - least s i slope low high).
Lemma earns_exactly n s u earned : need s <= sum n earned -> (∀ i < n, (forall v, u i <= v -> earned i <= score s i v)
  /\ forall slope low high, low <= u i <= high -> least s i slope low high <= slope * u i - earned i) -> earns n s u.
Proof.
  intros N H. exists (fun i y => earned i <= y). split; [intros y ?%sum_le; lia|].
  intros i [S L]%H. split; [intros v y ?%S|intros slope low high ?%(L slope)]; lia.
Qed.

Definition no_scoring : scoring := Scoring (fun _ _ => 0) (fun _ => []) (fun _ slope low high => slope * if 0 <=? slope then low else high) 0.
Lemma least_plain i slope low high u : low <= u <= high -> least no_scoring i slope low high <= slope * u.
Proof. simpl. cases; nia. Qed.
Lemma earns_nothing n u : earns n no_scoring u.
Proof.
  apply (earns_exactly _ _ _ (fun _ => 0)); [now rewrite sum_zero|]. split; [easy|]. intros. rewrite Z.sub_0_r. now apply least_plain.
Qed.

Definition least_at (score : Z -> Z) (turns : list Z) (slope low high : Z) : Z :=
  let f u := slope * u - score u in
  fold_right (fun u rest => if (low <? u) && (u <? high) then Z.min (f u) rest else rest) (Z.min (f low) (f high)) turns.
Lemma least_at_le score turns slope low high c : low <= c <= high -> c = low \/ c = high \/ In c turns ->
  least_at score turns slope low high <= slope * c - score c.
Proof.
  unfold least_at. intros B. induction turns as [|t r IH]; simpl; intros H.
  - destruct H as [->|[->|[]]]; lia.
  - destruct (_ && _) eqn:E; [apply Z.min_le_iff|apply IH; intuition lia]. destruct H as [|[|[->|]]]; auto using Z.le_refl.
Qed.

(** Bonuses, each earned from its threshold on. *)
Definition stepped (steps : list (Z * Z)) (u : Z) : Z := total_of (fun s => when (fst s <=? u) (snd s)) steps.
Definition by_steps (steps : nat -> list (Z * Z)) (need : Z) : scoring :=
  Scoring (fun i => stepped (steps i)) (fun i => map fst (steps i)) (fun i => least_at (stepped (steps i)) (map fst (steps i))) need.
Lemma stepped_rises steps u v : (forall s, In s steps -> 0 <= snd s) -> u <= v -> stepped steps u <= stepped steps v.
Proof. intros H ?. apply total_le. intros s ?%H. cases; lia. Qed.
Lemma earns_by_steps n steps need u : (forall i s, In s (steps i) -> 0 <= snd s) ->
  need <= ∑ i < n, stepped (steps i) (u i) -> earns n (by_steps steps need) u.
Proof.
  intros H N. eapply earns_exactly; [exact N|]. intros i _. specialize (H i). simpl. split; [intros; now apply stepped_rises|].
  intros slope low high B. destruct (Z_le_dec slope 0).
  - pose proof (stepped_rises _ _ _ H (proj2 B)). rewrite (least_at_le _ _ _ _ _ high); auto; nia.
  - assert (exists c, low <= c <= u i /\ (c = low \/ In c (map fst (steps i))) /\ forall s, In s (steps i) -> fst s <= u i -> fst s <= c) as (c & ? & ? & L).
    { clear H N. induction (steps i) as [|s r (c & ? & I & L)]; simpl; [exists low; intuition lia|].
      destruct (Z_le_dec (fst s) (u i)), (Z_le_dec (fst s) c); [exists c|exists (fst s)|exists c..];
        (split; [lia|]); (split; [tauto|]); (intros s' [<-|I'] ?; [|specialize (L _ I')]); lia. }
    assert (stepped (steps i) (u i) <= stepped (steps i) c) by (apply total_le; intros s I; specialize (L s I); specialize (H s I); cases; lia).
    rewrite (least_at_le _ _ _ _ _ c); [nia|lia|tauto].
Qed.

Record goal := Goal {
  beaten_at : Z -> (nat -> Z) -> Prop; (* the utilities beat it at a stage *)
  all_stages : list Z;
  reference : nat -> Z;
  beaten_by : (nat -> Z) -> bool;
  goal_total : option ((nat -> Z) * Z); (* factors, and the least that the utilities times them add up to *)
  alike : nat -> nat -> bool;
  raised : (nat -> Z) -> (nat -> Z) -> nat -> Z; (* floors, raised where the goal demands it *)
  scoring_of : scores -> list Z -> option scoring;
  factors_of : Q -> list Z -> option (nat -> Z -> Q) (* of the utilities, whose product grows where the goal is beaten *)
}.
Record sound_goal (n : nat) (g : goal) : Prop := {
  beaten_above : forall s u c, beaten_at g s u -> (∀ i < n, u i <= c i) -> beaten_by g c = true;
  total_met : forall s u f needed, beaten_at g s u -> goal_total g = Some (f, needed) -> needed <= dot n f u;
  alike_beaten : forall s u u' a b, (a < n)%nat -> (b < n)%nat -> alike g a b = true ->
    (∀ i < n, u' i = u (exchanged a b i)) -> beaten_at g s u -> beaten_at g s u';
  raised_met : forall s u low high, beaten_at g s u -> (∀ i < n, low i <= u i <= high i) -> ∀ i < n, raised g low high i <= u i;
  scoring_met : forall s u message open sc, beaten_at g s u -> In s open -> scoring_of g message open = Some sc -> earns n sc u;
  factors_met : forall s u bonus open f, beaten_at g s u -> In s open -> factors_of g bonus open = Some f ->
    (∀ i < n, forall x, 0 < f i x)%Q /\ (∏ i < n, f i (reference g i) < ∏ i < n, f i (u i))%Q
}.
Definition beaten (g : goal) (u : nat -> Z) := exists s, In s (all_stages g) /\ beaten_at g s u.

Definition no_goal : goal := Goal (fun _ _ => True) [0] (fun _ => 0) (fun _ => true) None (fun _ _ => true) (fun low _ => low) (fun _ _ => None) (fun _ _ => None).
Lemma no_goal_sound n : sound_goal n no_goal.
Proof. split; simpl; try easy. firstorder. Qed.
Lemma no_goal_beaten u : beaten no_goal u.
Proof. exists 0. simpl. auto. Qed.

(** The utilities, times factors, add up to at least a number. *)
Definition total_goal (n : nat) (f : nat -> Z) (needed : Z) (reference : nat -> Z) (beaten_by : (nat -> Z) -> bool) : goal :=
  Goal (fun _ u => needed <= dot n f u) [0] reference beaten_by (Some (f, needed)) (fun a b => f a =? f b) (fun low _ => low) (fun _ _ => None) (fun _ _ => None).
Lemma total_goal_sound n f needed reference test :
  (∀ i < n, 0 <= f i) -> (forall c, needed <= dot n f c -> test c = true) -> sound_goal n (total_goal n f needed reference test).
Proof.
  intros F H. split; simpl; try easy.
  - intros _ u c N L. apply H. rewrite N. apply sum_le. intros i Hi. at_index Hi. nia.
  - now intros _ u ? ? ? [= <- <-].
  - intros _ u u' a b Ha Hb E U N. unfold dot in *. rewrite (sum_exchanged n a b (fun i => f i * u i)); auto.
    intros. rewrite U, (exchanged_same f); auto; lia.
  - intros _ u low high _ B. apply B.
Qed.
