(** The optima, and goals in order: each chooses among the allocations that tie by those before it. *)
Require Export Penalties.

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
| Rank (grade : nat -> Q) (lengths : nat -> Z) (among : nat -> bool)
| Even (of_agents : bool) (groups : list (list nat))
| Cost (off_total : bool)
| Unwanted
| Draw (agent_key object_key : nat -> Z).

(** A goal is an optimum of the same terms with other values, or their total less a penalty. *)
Definition valued (P : problem) (a : aim) : problem := Problem P
  match a with
  | Objective _ _ among => fun i => if among i then value P i else nothing
  | Keep pairs => fun i => dense (fun k => when (0 <? pairs i k) 1 : Q)
  | Rank grade lengths among => fun i => let own := grade i in
      if among i && positive own then dense (fun k => when (Qeq_bool (value P i k) (own * lengths k)) 1 : Q) else nothing
  | Even _ _ | Cost false => fun _ => nothing
  | Cost true => value P
  | Unwanted => fun i => dense (fun k => when (sized P k && Qeq_bool (value P i k) 0) (-1) : Q)
  | Draw agent_key object_key => fun i => dense (fun k => when (sized P k) ((agent_key i * object_key k) mod 2147483647) : Q)
  end.
Definition measure (a : aim) : objective * bool := match a with Objective o normalise _ => (o, normalise) | _ => (Utilitarian, false) end.
Definition net (P : problem) (off_total : bool) (A : allocation) : Q :=
  qsum (if off_total then agents P else O) (utilities P false A) - cost_of P A.

Definition better_by (P : problem) (a : aim) (margin : Q) (places : nat) (A' A : allocation) : Prop :=
  match a with
  | Even of_agents groups => (squares P of_agents groups A' + margin < squares P of_agents groups A)%Q
  | Cost off_total => (net (valued P a) off_total A + margin < net (valued P a) off_total A')%Q
  | _ => beats (valued P a) (fst (measure a)) (snd (measure a)) margin places A' A
  end.
Definition tied (P : problem) (A' A : allocation) (a : aim) : Prop :=
  ~ better_by P a 0 (agents P) A' A /\ ~ better_by P a 0 (agents P) A A'.

(** The objective for each tier alone. Those who have no priority are the last. *)
Definition tiers (T : terms) (o : objective) (normalise : bool) : list aim :=
  let rest i := negb (existsb (member i) (priorities T)) in
  map (fun tier => Objective o normalise (fun i => member i tier)) (priorities T)
  ++ if existsb rest (seq 0 (agents T)) then [Objective o normalise rest] else [].

(** The different values for one period that some agents have above 0, from the highest. *)
Definition grades (P : problem) (lengths : nat -> Z) (who : list nat) : list Q :=
  let own i := map (fun k => value P i k / lengths k)%Q (filter (fun k => positive (value P i k)) (seq 0 (objects P))) in
  rev (Rationals.sort (fold_left (fun seen x => if existsb (Qeq_bool x) seen then seen else x :: seen) (flat_map own who) [])).
(** Rank-maximality: for each tier and each rank, the number of its choices of that rank. *)
Definition by_rank (P : problem) (own_order : bool) (lengths : nat -> Z) : list aim :=
  let everybody := seq 0 (agents P) in let common := grades P lengths (if own_order then [] else everybody) in
  let scales := map (fun i => if own_order then grades P lengths [i] else common) everybody in let scale := lookup scales [] in
  let ranks := seq 0 (fold_left (fun most l => if (most <? length l)%nat then length l else most) scales O) in
  flat_map (fun tier => match tier with
                        | Objective _ _ among => map (fun rank => Rank (fun i => nth rank (scale i) 0%Q) lengths among) ranks
                        | _ => []
                        end) (tiers P Utilitarian false).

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
