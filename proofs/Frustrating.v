(* A frustrating set rules out every sequence of sincere choices. *)
Require Import Model Wf_nat.

(* Object k is picked by its owner at time `turn k`, and she prefers nothing that is still there. *)
Definition sincere m (w : nat -> nat -> Z) (a : assignment) (turn : nat -> nat) :=
  forall k o, (k < m)%nat -> (o < m)%nat -> (turn k <= turn o)%nat -> w (a k) o <= w (a k) k.

Theorem frustrating_sound m w a (set : nat -> Prop) :
  (exists k, set k) -> (forall k, set k -> (k < m)%nat) ->
  (forall k, set k -> exists o, set o /\ w (a k) k < w (a k) o) ->
  forall turn, ~ sincere m w a turn.
Proof.
  intros [k K] Range Frustrated turn Sincere. revert K.
  induction k as [k Earlier] using (well_founded_ind (well_founded_ltof _ turn)). intro K.
  destruct (Frustrated k K) as (o & O & Better). apply (Earlier o); auto.
  specialize (Sincere k o (Range k K) (Range o O)). unfold ltof. lia.
Qed.
