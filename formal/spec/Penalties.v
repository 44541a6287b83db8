(** What a goal may take off a total: the squares of some loads, or the cost of the wishes that are missed. *)
Require Export Properties.

Section Penalties.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  (** A load is that of a group of agents, or of a group of objects. The cash does not count. *)
  Definition side_size (of_agents : bool) : nat := if of_agents then n else m.
  Definition carried (of_agents : bool) (A : allocation) (x : nat) : Z :=
    if of_agents then count T (sized T) (A x) else when (sized T x) (∑ i < n, A i x).
  Definition group_load (of_agents : bool) (A : allocation) (group : list nat) : Z :=
    ∑ x < (side_size of_agents), if member x group then carried of_agents A x else 0.
  Definition squares (of_agents : bool) (groups : list (list nat)) (A : allocation) : Z :=
    fold_right (fun group rest => (let load := group_load of_agents A group in load * load) + rest) 0 groups.

  Definition distance (r : range) (x : Z) : Z := Z.max (Z.max 0 (at_least r - x)) match at_most r with Some top => x - top | None => 0 end.
  Definition excess (l : weighted_limit) (A : allocation) : Z :=
    fold_right (fun group rest => distance (allowance (fst l)) (weight_held T (fst l) (snd l) group A) + rest) 0 (groups (fst l)).
  Definition has_company (A : allocation) (i : nat) : bool :=
    existsb (fun k => sized T k && (0 <? A i k) && existsb (fun j => (j <? n)%nat && (0 <? A j k)) (friends T i)) (seq 0 m).
  Definition is_parted (A : allocation) (i : nat) : bool := match friends T i with [] => false | _ => negb (has_company A i) end.

  (** Each soft limit has a place, and the friends have the last. *)
  Definition wish_count : nat := S (length (soft_limits T)).
  Definition unit_cost (place : nat) : Q := match nth_error (soft_limits T) place with Some s => snd s | None => friend_cost T end.
  Definition amount_missed (A : allocation) (place : nat) : Z :=
    match nth_error (soft_limits T) place with Some s => excess (fst s) A | None => ∑ i < n, when (is_parted A i) 1 end.
  Definition cost_of (A : allocation) : Q := (∑ place < wish_count, unit_cost place * amount_missed A place)%Q.
End Penalties.
