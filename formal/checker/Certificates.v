(** The messages of the contract, as the reader hands them over. No theorem assumes anything about them. *)
Require Export Claims Sparse.

Record scores := Scores { bonuses : list Z; precision : Z }.
Record wish_weights := WishWeights { excesses : option (list Z); misses : option (list Z); companions : option (list Z) }.
Record cut := Cut { cut_weight : Z; cut_scores : option scores; cut_slopes : option (list Z);
                    agent_slopes : option (list Z); cut_wishes : option wish_weights }.

(** Multipliers: how many there are, and those that may not be 0, with their places in rising order. *)
Record multipliers := Multipliers { how_many : nat; by_place : list (nat * Z) }.

Inductive step (leaf : Type) :=
| Weigh (y : multipliers) (s : option scores) (openings : option (list Z)) (cuts : list (nat * cut))
| Price (prices bounds : list Z) (y : option multipliers) (s : option scores) (ceilings : option (list Z))
| RatioPrice (prices : list Q) (bonus : Q)
| Split (object : nat) (twins : list nat) (count : Z)
| UtilitySplit (agent : nat) (level : Z)
| CountSplit (object : nat) (count : Z)
| StageSplit
| Leaf (l : leaf).
Arguments Weigh {leaf}. Arguments Price {leaf}. Arguments RatioPrice {leaf}. Arguments Split {leaf}.
Arguments UtilitySplit {leaf}. Arguments CountSplit {leaf}. Arguments StageSplit {leaf}. Arguments Leaf {leaf}.

Definition refutation := list (step unit).
Definition bundles := list (sparse 0).
(** An agent, and objects listed once per copy. *)
Definition offers := list (nat * list nat).
Record optimum (proof : Type) := Optimum { margin : Q; places : nat; its_proof : proof }.
Arguments margin {proof}. Arguments places {proof}. Arguments its_proof {proof}.

Inductive certificate :=
| Recomputation
| Sequence (pickers picks : list nat)
| FrustratingSet (set : list nat) (cycle : offers)
| Ranking (ranks : list Z)
| Trade (d : offers)
| Weights (weights : list Z)
| Refutation (r : refutation)
| Domination (better : bundles)
| ShareRefutations (l : list (nat * refutation))
| SharePartition (agent : nat) (cut : bundles)
| SharePartitions (l : list (nat * bundles))
| ShareRefutation (agent : nat) (r : refutation)
| Shortfall (agent : nat)
| Envy (agent envied : nat)
| Prices (prices : list Q)
| BetterBundles (l : offers) (weights : list Z)
| FractionalTrade (moved receivers : list nat) (parts : list Q)
| BetterAllocation (better : bundles) (o : option (optimum refutation))
| TierRefutations (l : list refutation)
| BlockingPair (agent object : nat) (out : option nat).

(** An unknown is [None]. *)
Definition answer := option (bool * certificate).

Inductive fact := Applies | Rejected | Assured.
Record deduction := Deduction { its_fact : fact; whom : nat; what : nat }.
Inductive objection := Violation (q : question) (c : certificate) | Cycle (d : offers) | Deductions (l : list deduction) (closes : bool).
Record share := Share { its_cut : bundles; bound : Q; beyond : refutation }.
Record search := Search { maxmin_shares : list share; minmax_shares : list share; tree : list (step objection) }.
Record clash := Clash { kept_supplies : list nat; kept_sizes : list nat; kept_forbidden : list nat;
                        kept_pinned : list nat; kept_limits : list nat; kept_teams : list nat }.

Inductive found :=
| Found (A : bundles) (proofs : list certificate) (o : option (optimum search))
| Clashing (c : clash) (r : refutation)
| Impossible (compared : option (question * bundles * bundles)) (s : search)
| Open.
(** An objective stands for one goal for each tier, and the ranks for one for each rank too. *)
Inductive stated_goal := ByObjective (q : question) | ByRanks (own_order : bool) (lengths : nat -> Z) | ByAim (a : aim).
(** With the number of the earlier goal within which it is proved, or 0. *)
Definition bound_in_order := option (nat * optimum refutation).
Inductive optima := AmongAll (l : list bound_in_order) | AmongWanted (l : list (option (nat * optimum search))).
Inductive pursued :=
| Reached (A : bundles) (proofs : list certificate) (o : optima)
| Unmet (c : clash) (r : refutation)
| Unreached (s : search)
| Undecided.
Inductive deferred := Accepted (A : bundles) (proof : option (list deduction)) | Unplaced (proof : list deduction).
Record lottery_bound := LotteryBound { on_agent : nat -> Z; penalty : nat -> sparse 0; its_optimum : optimum refutation }.
Inductive settlement := Settled (pays : list Q) (ties : list nat) | Unsettled (pays : list Q) (cycle : list nat).

Inductive record :=
| Check (A : bundles) (answers : list (question * answer))
| Find (wanted : list question) (aim : option question) (f : found)
| Pursue (wanted : list question) (goals : list stated_goal) (required : list requirement) (p : pursued)
| Defer (agent_key object_key : nat -> Z) (d : deferred)
| Lottery (exists_ : bool) (cap : option Q) (outcomes : list (Z * bundles)) (groups : list (list nat)) (bounds : list lottery_bound)
          (drawn : option bundles)
| Shares (maxmin minmax : list share)
| Improve (A : bundles) (q : question) (aim : option question) (steps : list certificate) (a : answer)
          (o : option (optimum refutation))
| Payments (A : bundles) (rent : Q) (s : option settlement).

Definition numbers (l : list Z) : nat -> Z := lookup l 0.
Definition allocation_of (l : bundles) : allocation := let bundle := lookup l nothing in fun i => bundle i.
