(** The optima, and goals in order: each chooses among the allocations that tie by those before it. *)
Require Export Properties.

Inductive objective := Nash | Leximin | Utilitarian.

Definition beats (P : problem) (o : objective) (normalise : bool) (margin : Q) (places : nat) (A' A : allocation) :=
  match o with
  | Nash => greater_product P margin
  | Leximin => greater_list P places
  | Utilitarian => greater_sum P margin
  end (utilities P normalise A') (utilities P normalise A).
Definition optimal (P : problem) (o : objective) (normalise : bool) (A : allocation) :=
  forall A', allowed P A' -> ~ beats P o normalise 0 (agents P) A' A.

Inductive aim :=
| Objective (o : objective) (normalise : bool) (among : nat -> bool)
| Keep (pairs : allocation)
| Even
| Unwanted
| Draw (agent_key object_key : nat -> Z).

(** But for even counts, a goal is an optimum of the same terms with other values. *)
Definition valued (P : problem) (a : aim) : problem := Problem P
  match a with
  | Objective _ _ among => fun i => if among i then value P i else nothing
  | Keep pairs => fun i => dense (fun k => when (0 <? pairs i k) 1 : Q)
  | Even => fun _ => nothing
  | Unwanted => fun i => dense (fun k => when (sized P k && Qeq_bool (value P i k) 0) (-1) : Q)
  | Draw agent_key object_key => fun i => dense (fun k => when (sized P k) ((agent_key i * object_key k) mod 2147483647) : Q)
  end.
Definition measure (a : aim) : objective * bool := match a with Objective o normalise _ => (o, normalise) | _ => (Utilitarian, false) end.
Definition squares (T : terms) (A : allocation) : Z :=
  ∑ k < objects T, when (sized T k) (let given := ∑ i < agents T, A i k in given * given).

Definition better_by (P : problem) (a : aim) (margin : Q) (places : nat) (A' A : allocation) : Prop :=
  match a with
  | Even => squares P A' < squares P A
  | _ => beats (valued P a) (fst (measure a)) (snd (measure a)) margin places A' A
  end.
Definition tied (P : problem) (A' A : allocation) (a : aim) : Prop :=
  ~ better_by P a 0 (agents P) A' A /\ ~ better_by P a 0 (agents P) A A'.

(** The objective for each tier alone. Those who have no priority are the last. *)
Definition tiers (T : terms) (o : objective) (normalise : bool) : list aim :=
  let rest i := negb (existsb (member i) (priorities T)) in
  map (fun tier => Objective o normalise (fun i => member i tier)) (priorities T)
  ++ if existsb rest (seq 0 (agents T)) then [Objective o normalise rest] else [].
Definition best_in_order (P : problem) (aims : list aim) (A : allocation) : Prop :=
  forall earlier a later, aims = earlier ++ a :: later ->
  forall A', allowed P A' -> Forall (tied P A' A) earlier -> ~ better_by P a 0 (agents P) A' A.
Definition prioritised (T : terms) : bool := match priorities T with [] => false | _ => true end.
Definition optimal_by_tiers (P : problem) (o : objective) (normalise : bool) : allocation -> Prop :=
  if prioritised P then best_in_order P (tiers P o normalise) else optimal P o normalise.

(** At least so many copies in some pairs. *)
Definition requirement := (allocation * Z)%type.
Definition fulfils (T : terms) (A : allocation) (r : requirement) : Prop :=
  snd r <= ∑ i < agents T, ∑ k < objects T, when (0 <? fst r i k) 1 * A i k.
