(** Lotteries over the allowed allocations. *)
Require Export Properties.

(** Each outcome has so many tickets, and one ticket is drawn. *)
Definition lottery := list (Z * allocation).
Definition weighed (L : lottery) (f : allocation -> Z) : Z := fold_right (fun o rest => fst o * f (snd o) + rest) 0 L.
Definition tickets (L : lottery) : Z := weighed L (fun _ => 1).
Definition is_lottery (T : terms) (L : lottery) : Prop := 0 < tickets L /\ forall o, In o L -> 0 <= fst o /\ allowed T (snd o).

(** The bundles within a group are then shuffled, so each member is as likely to get one of them as another. *)
Definition peers (groups : list (list nat)) (i : nat) : list nat := hd [i] (filter (member i) groups).
Definition interchangeable (T : terms) (a b : nat) : Prop :=
  forall A, allowed T A -> allowed T (fun i => A (if (i =? a)%nat then b else if (i =? b)%nat then a else i)).
Definition may_shuffle (T : terms) (groups : list (list nat)) : Prop :=
  (∀ i < agents T, (length (filter (member i) groups) <= 1)%nat)
  /\ forall g, In g groups -> NoDup g /\ forall j, In j g -> interchangeable T (hd O g) j.

(** What a group holds, summed over all tickets and members; and how many of those there are. *)
Definition summed (L : lottery) (group : list nat) : bundle := fun k => fold_right (fun j rest => weighed L (fun A => A j k) + rest) 0 group.
Definition cases_of (L : lottery) (group : list nat) : Z := tickets L * Z.of_nat (length group).

Definition expects (P : problem) (L : lottery) (groups : list (list nat)) (i : nat) : Q :=
  worth P i (summed L (peers groups i)) / cases_of L (peers groups i).
Definition per_share (T : terms) (u : nat -> Q) (i : nat) : Q := u i / entitlement T i.
(** Nobody's expected count of an object passes the cap. Where she can hold only one copy, that count is her chance. *)
Definition capped (T : terms) (cap : Q) (L : lottery) (groups : list (list nat)) : Prop :=
  ∀ i < agents T, ∀ k < objects T, (summed L (peers groups i) k <= cap * cases_of L (peers groups i))%Q.

(** She can expect more only if somebody who has no more than she has expects less. If this holds for all, [u] is the leximin optimum. *)
Definition unimprovable (P : problem) (u : nat -> Q) (i : nat) : Prop := forall L, is_lottery P L ->
  (∀ j < agents P, per_share P u j <= per_share P u i -> u j <= expects P L [] j)%Q -> (expects P L [] i <= u i)%Q.
