(** A division: its terms and values, and the allocations that it allows. *)
Require Export Notation.

(** Agents and objects are numbered from 0. A bundle gives its number of copies of each object. *)
Definition bundle := nat -> Z.
Definition allocation := nat -> bundle.

Record range := Range { at_least : Z; at_most : option Z }.
Record supply := Supply { fewest : Z; most : Z; seats : bool; opening : Z (* the least count other than none *) }.
Record limit := Limit { counted : sparse false; holders : list nat; allowance : range; together : bool }.
Record grouped_limit := GroupedLimit { agent_groups : list (list nat); object_groups : list (sparse false); each_allowance : range }.
(** With what a copy counts for, by its agent and its object. *)
Definition weighted_limit := (limit * (nat -> nat -> Z))%type.
(** They allow and forbid nothing. Each soft limit has the cost of one over or under. *)
Record wishes := Wishes { soft_limits : list (weighted_limit * Q); friends : nat -> list nat; friend_cost : Q }.
Record terms := Terms {
  agents : nat;
  objects : nat;
  entitlement : nat -> Z;
  supplies : nat -> supply;
  size_of : nat -> range;
  forbidden : nat -> sparse false;
  pinned : nat -> sparse 0;
  single_limits : list limit;
  grouped_limits : list grouped_limit;
  cash : bool; (* the last object is a coin, which sizes do not count *)
  weighted_limits : list weighted_limit;
  teams : list (list nat);
  priorities : list (list nat);
  merit : nat -> nat -> option Q; (* what an object gives an agent, if it lists her *)
  wished :> wishes
}.
Record problem := Problem { its_terms :> terms; value : nat -> sparse 0%Q }.

(** A grouped limit stands for a limit for each group of objects, and within that for each group of agents. *)
Definition spelled_out (g : grouped_limit) : list limit :=
  flat_map (fun set => map (fun group => Limit set group (each_allowance g) true) (agent_groups g)) (object_groups g).
Definition limits (T : terms) : list limit := single_limits T ++ flat_map spelled_out (grouped_limits T).

Definition not_above (r : range) (x : Z) : bool := match at_most r with Some top => x <=? top | None => true end.
Definition within (r : range) (x : Z) : bool := (at_least r <=? x) && not_above r x.

Section Allowed.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  Definition count (set : nat -> bool) (B : bundle) : Z := ∑ k < m, when (set k) (B k).
  Definition sized (k : nat) : bool := negb (cash T && (S k =? m)%nat).
  Definition alone (i : nat) (l : limit) : bool :=
    member i (holders l) && (negb (together l) || (length (holders l) =? 1)%nat).

  (** Her size, and the limits on her alone: each a set of objects, and how many of them she may hold. *)
  Definition quotas (i : nat) : list ((nat -> bool) * range) :=
    (sized, size_of T i) :: map (fun l => (entry (counted l), allowance l)) (filter (alone i) (limits T)).

  Definition fits (i : nat) (B : bundle) : Prop :=
    (∀ k < m, 0 <= B k /\ pinned T i k <= B k
              /\ (forbidden T i k = true -> B k = 0) /\ (seats (supplies T k) = true -> B k <= 1))
    /\ forall set r, In (set, r) (quotas i) -> within r (count set B) = true.

  (** The agents over whom a limit adds up: all its holders together, or each alone. *)
  Definition groups (l : limit) : list (list nat) := if together l then [holders l] else map (fun holder => [holder]) (holders l).
  Definition weight_held (l : limit) (weight : nat -> nat -> Z) (group : list nat) (A : allocation) : Z :=
    ∑ i < n, when (member i group) (∑ k < m, when (counted l k) (weight i k) * A i k).

  Definition jointly (A : allocation) : Prop :=
    (∀ k < m, ∑ i < n, A i k <= 0 \/ opening (supplies T k) <= ∑ i < n, A i k)
    /\ (forall l weight group, In (l, weight) (weighted_limits T) -> In group (groups l) ->
          within (allowance l) (weight_held l weight group A) = true)
    /\ forall team a b, In team (teams T) -> In a team -> In b team -> (a < n)%nat -> (b < n)%nat -> ∀ k < m, A a k = A b k.

  Definition allowed (A : allocation) : Prop :=
    (∀ i < n, fits i (A i))
    /\ (∀ k < m, fewest (supplies T k) <= ∑ i < n, A i k <= most (supplies T k))
    /\ (forall l, In l (limits T) -> together l = true ->
          within (allowance l) (∑ i < n, when (member i (holders l)) (count (counted l) (A i))) = true)
    /\ jointly A.

  (** The most copies that one agent could hold. *)
  Definition everything : bundle := fun k => let s := supplies T k in if seats s then Z.min (most s) 1 else most s.

  (** Each copy as an object of its own: its object, and its place among that object's copies. *)
  Definition copies : list (nat * nat) :=
    flat_map (fun k => map (pair k) (seq 0 (Z.to_nat (most (supplies T k))))) (seq 0 m).
  Definition one_of_each : bool :=
    forallb (fun k => (fewest (supplies T k) =? 1) && (most (supplies T k) =? 1)) (seq 0 m).
End Allowed.

Definition lookup {X} (l : list X) (default : X) : nat -> X := fun place => nth place l default.

Definition apart (P : problem) : problem :=
  let copy := lookup (copies P) (O, O) in
  Problem (Terms (agents P) (length (copies P)) (entitlement P) (fun _ => Supply 1 1 false 0) (fun _ => Range 0 None)
                 (fun _ => nothing) (fun _ => nothing) [] [] false [] [] [] (fun _ _ => None) P)
          (fun i => dense (fun c => value P i (fst (copy c)))).

(** An object's copies go to its holders in their order. *)
Definition held_apart (T : terms) (A : allocation) : allocation :=
  let copy := lookup (copies T) (O, O) in
  fun i c => let (k, place) := copy c in
             when ((0 <? A i k) && (0 <=? Z.of_nat place - ∑ j < i, A j k) && (Z.of_nat place <? ∑ j < S i, A j k)) 1.
