(** Questions, and what the checker may claim of a problem. *)
Require Export Goals Stability Lotteries.

Inductive property :=
| Sequenceable | SwapOptimal | CycleOptimal | ParetoOptimal | FractionallyParetoOptimal
| MaxminShare | Proportional | MinmaxShare | EnvyFree | Ceei | Ef1 | Efx | Prop1 | Optimal (o : objective) | Stable.
Record question := Question { asked : property; max_agents : Z; max_objects : Z; break_even : bool; normalise : bool }.

Definition shape_of (T : terms) (q : question) : shape :=
  let everyone := Z.of_nat (agents T) in
  let objects := if max_objects q =? 0 then 1 else max_objects q in
  match asked q with
  | SwapOptimal => Shape 2 objects (break_even q)
  | CycleOptimal => Shape (if max_agents q =? 0 then everyone else max_agents q) objects (break_even q)
  | _ => Shape everyone 1 false
  end.

Definition has (P : problem) (q : question) : allocation -> Prop :=
  match asked q with
  | Sequenceable => sequenceable P
  | SwapOptimal | CycleOptimal => cycle_optimal P (shape_of P q)
  | ParetoOptimal => pareto_optimal P
  | FractionallyParetoOptimal => fractionally_pareto_optimal P
  | MaxminShare => maxmin_share P
  | Proportional => proportional P
  | MinmaxShare => minmax_share P
  | EnvyFree => envy_free P
  | Ceei => ceei P
  | Ef1 => ef1 P
  | Efx => efx P
  | Prop1 => prop1 P
  | Optimal o => optimal_by_tiers P o (normalise q)
  | Stable => stable P no_luck
  end.

(** Four properties take each copy as an object of its own. *)
Definition takes_apart (T : terms) (q : question) : bool :=
  match asked q with
  | Sequenceable | CycleOptimal | FractionallyParetoOptimal | Ceei => negb (one_of_each T)
  | _ => false
  end.
Definition holds (P : problem) (q : question) (A : allocation) : Prop :=
  if takes_apart P q then has (apart P) q (held_apart P A) else has P q A.
Definition holds_all (P : problem) (wanted : list question) (A : allocation) := forall q, In q wanted -> holds P q A.

(** The allowed allocations that an optimum is compared with. *)
Inductive rivals := Having (wanted : list question) | NoWorseThan (start : allocation).

Inductive claim :=
| Answered (A : allocation) (q : question) (verdict : bool)
| Allowed (A : allocation)
| Unbeaten (A : allocation) (o : objective) (normalise : bool) (margin : Q) (places : nat) (among : rivals)
| Meets (A : allocation) (required : list requirement)
| UnbeatenInOrder (A : allocation) (required : list requirement) (earlier : list aim) (a : aim) (margin : Q) (places : nat)
| UnbeatenAmongWanted (A : allocation) (wanted : list question) (required : list requirement) (earlier : list aim) (a : aim)
                      (margin : Q) (places : nat)
| NoneMeets (required : list requirement)
| NothingAllowed
| NoneHas (wanted : list question) (required : list requirement)
| BestForEach (A : allocation) (agent_key object_key : nat -> Z)
| NoneStable (agent_key object_key : nat -> Z)
| Expects (L : lottery) (groups : list (list nat)) (u : nat -> Q)
| Capped (L : lottery) (groups : list (list nat)) (cap : Q)
| LeastAtMost (level : Q)
| Unimprovable (u : nat -> Q) (settled : list nat)
| TotalAtMost (cap most : Q)
| NoneCapped (cap : Q)
| Improved (start result : allocation)
| MaxminBetween (i : nat) (low high : Q)
| MinmaxBetween (i : nat) (low high : Q)
| Fairest (A : allocation) (rent : Q) (pays : nat -> Q)
| NoPayments (A : allocation) (rent : Q) (knasters : nat -> Q)
| Unknown     (* the file gives no verdict *)
| NotCovered. (* this checker has no rule for the file's proof *)

Definition is_true_of (P : problem) (c : claim) : Prop :=
  match c with
  | Answered A q verdict => if verdict then holds P q A else ~ holds P q A
  | Allowed A => allowed P A
  | Unbeaten A o normalise margin places among => forall A', allowed P A' ->
      match among with Having wanted => holds_all P wanted A' | NoWorseThan start => no_worse P A' start end ->
      ~ beats P o normalise margin places A' A
  | Meets A required => Forall (fulfils P A) required
  | UnbeatenInOrder A required earlier a margin places => forall A', allowed P A' ->
      Forall (fulfils P A') required -> Forall (tied P A' A) earlier -> ~ better_by P a margin places A' A
  | UnbeatenAmongWanted A wanted required earlier a margin places => forall A', allowed P A' -> holds_all P wanted A' ->
      Forall (fulfils P A') required -> Forall (tied P A' A) earlier -> ~ better_by P a margin places A' A
  | NoneMeets required => forall A, allowed P A -> ~ Forall (fulfils P A) required
  | NothingAllowed => forall A, ~ allowed P A
  | NoneHas wanted required => forall A, allowed P A -> Forall (fulfils P A) required -> ~ holds_all P wanted A
  | BestForEach A agent_key object_key => best_for_each P (drawn P agent_key object_key) A
  | NoneStable agent_key object_key => forall A, allowed P A -> ~ stable P (drawn P agent_key object_key) A
  | Expects L groups u => is_lottery P L /\ may_shuffle P groups /\ ∀ i < agents P, u i == expects P L groups i
  | Capped L groups cap => capped P cap L groups
  | LeastAtMost level => forall L, is_lottery P L -> ~ ∀ i < agents P, (level < per_share P (expects P L []) i)%Q
  | Unimprovable u settled => forall i, In i settled -> unimprovable P u i
  | TotalAtMost cap most => forall L, is_lottery P L -> capped P cap L [] -> (qsum (agents P) (expects P L []) <= most)%Q
  | NoneCapped cap => forall L, is_lottery P L -> ~ capped P cap L []
  | Improved start result => allowed P result /\ no_worse P result start
  | MaxminBetween i low high => can_cut P i (fun x => low <= x)%Q /\ ~ can_cut P i (fun x => high < x)%Q
  | MinmaxBetween i low high => can_cut P i (fun x => x <= high)%Q /\ ~ can_cut P i (fun x => x < low)%Q
  | Fairest A rent pays => fairest P A rent pays
  | NoPayments A rent knasters => (forall pays, ~ removes_envy P A pays) /\ knaster P A rent knasters
  | Unknown | NotCovered => True
  end.
