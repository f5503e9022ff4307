(* A checker for trees of cases whose leaves are identities, with its proof of soundness. *)
Module Checker.
Export Polynomials Statements.

Definition lookup (facts : list hypothesis) (j : N) : hypothesis := nth (N.to_nat j) facts Nothing.

Lemma lookup_ok v facts j : Forall (known v) facts -> known v (lookup facts j).
Proof.
  intro H; unfold lookup; destruct (nth_in_or_default (N.to_nat j) facts Nothing) as [J | ->];
    [exact (proj1 (Forall_forall _ _) H _ J) | exact I].
Qed.

(* Sums that are nonnegative where the facts hold. In [Over basis s], the variables of s stand for the basis.
   A fact that is used as what it is not is replaced by a harmless constant. *)
Inductive sum :=
  One | Square (p : poly) | Scale (c : positive) (s : sum) | Plus (s t : sum)
| Times (j : N) (s : sum) | Multiple (j : N) (p : poly) | Over (basis : list poly) (s : sum).

Fixpoint total (facts : list hypothesis) (s : sum) : poly :=
  match s with
  | One => C 1 | Square p => square p | Scale c s => scale (Zpos c) (total facts s)
  | Plus s t => add (total facts s) (total facts t)
  | Times j s => match lookup facts j with Fact _ g => mul g (total facts s) | _ => C 0 end
  | Multiple j p => match lookup facts j with Fact Zero h => mul h p | _ => C 0 end
  | Over basis s => compose (total [] s) basis
  end.

Lemma total_ok s : forall v facts, Forall (known v) facts -> 0 <= value v (total facts s).
Proof.
  induction s as [ | p | c s IH | s IHs t IHt | j s IH | j p | basis s IH]; intros v facts H; cbn [total].
  - apply Rle_0_1.
  - rewrite square_ok; apply Rle_0_sqr.
  - rewrite scale_ok; auto using Rmult_le_pos, Rlt_le, positive_ok.
  - rewrite add_ok; auto using Rplus_le_le_0_compat.
  - pose proof (lookup_ok v facts j H) as K; destruct lookup as [ | [ | | ] g | | ]; try apply Rle_refl;
      cbn in K; rewrite mul_ok; auto using Rmult_le_pos, Rlt_le, Req_le_sym.
  - pose proof (lookup_ok v facts j H) as K; destruct lookup as [ | [ | | ] g | | ]; try apply Rle_refl.
    cbn in K; rewrite mul_ok, K, Rmult_0_l; apply Rle_refl.
  - rewrite compose_ok; now apply IH.
Qed.

Fixpoint strict_product (facts : list hypothesis) (strict : list N) : poly :=
  match strict with
  | [] => C 1
  | j :: rest => match lookup facts j with Fact Positive g => mul g (strict_product facts rest) | _ => C 1 end
  end.

Lemma strict_product_ok v facts strict : Forall (known v) facts -> 0 < value v (strict_product facts strict).
Proof.
  intro H; induction strict as [ | j]; cbn [strict_product]; [apply Rlt_0_1 | ].
  pose proof (lookup_ok v facts j H); destruct lookup as [ | [ | | ] g | | ]; try apply Rlt_0_1.
  rewrite mul_ok; now apply Rmult_lt_0_compat.
Qed.

Definition changed (change : list move) (h : hypothesis) : hypothesis :=
  match h with Fact s g => Fact s (primitive (snd (moved change g))) | _ => Nothing end.

(* After the change of variables, c * (the product of the strict facts) + s is to be the zero polynomial. *)
Definition is_identity (facts : list hypothesis) (change : list move) (used : list N) (c : positive)
    (strict : list N) (s : sum) : bool :=
  let facts := map (fun j => changed change (lookup facts j)) used in
  is_zero (add (scale (Zpos c) (strict_product facts strict)) (total facts s)).

Lemma is_identity_ok v facts change used c strict s :
  is_identity facts change used c strict s = true -> ~ Forall (known v) facts.
Proof.
  intros E H; destruct (moved_ok change v) as [w W]; apply (is_zero_ok _ w) in E; revert E.
  assert (K : Forall (known w) (map (fun j => changed change (lookup facts j)) used)).
  { apply Forall_map, Forall_forall; intros j _.
    pose proof (lookup_ok v facts j H); destruct lookup as [ | r g | | ]; try exact I; cbn [changed known] in *.
    destruct (primitive_ok w (snd (moved change g))) as [k [K ->]].
    apply signed_scaled, signed_numerator; now rewrite ?W. }
  rewrite add_ok, scale_ok; apply Rgt_not_eq, Rplus_lt_le_0_compat;
    auto using Rmult_lt_0_compat, positive_ok, strict_product_ok, total_ok.
Qed.

(* Facts are numbered from the latest. [Cases] takes up a fact again, and [Each] parts its alternatives. *)
Inductive tree :=
| Leaf (change : list move) (used : list N) (c : positive) (strict : list N) (s : sum)
| Split (f : formula) (yes no : tree) | Integer (e : expr) (low high : tree)
| Cases (j : N) (t : tree) | Each (first others : tree).

Fixpoint assume (h : hypothesis) (facts : list hypothesis) : list hypothesis :=
  match h with Nothing => facts | Both h k => assume k (assume h facts) | _ => h :: facts end.

Lemma assume_ok v h : forall facts, known v h -> Forall (known v) facts -> Forall (known v) (assume h facts).
Proof. induction h; cbn [assume]; intros facts K H; auto; destruct K; auto. Qed.

(* Whether the tree shows that the facts and h contradict each other. *)
Fixpoint refutes (integers : list N) (t : tree) (facts : list hypothesis) (h : hypothesis) : bool :=
  let all := assume h facts in
  match t with
  | Leaf change used c strict s => is_identity all change used c strict s
  | Split f yes no => refutes integers yes all (translate true f) && refutes integers no all (translate false f)
  | Integer e low high => is_whole integers e && refutes integers low all (fact e Le (Num 0))
                          && refutes integers high all (fact e Ge (Num 1))
  | Cases j t => refutes integers t all (lookup all j)
  | Each s t => match h with Either h k => refutes integers s facts h && refutes integers t facts k | _ => false end
  end.

Lemma refutes_ok v integers values t : map (fun i => eval v (Var i)) integers = map IZR values ->
  forall facts h, refutes integers t facts h = true -> Forall (known v) facts -> ~ known v h.
Proof.
  intro whole; induction t as [ | f s IHs t IHt | e s IHs t IHt | j t IHt | s IHs t IHt];
    intros facts h E H K; pose proof (assume_ok v h facts K H) as A; cbn [refutes] in E.
  - exact (is_identity_ok v _ _ _ _ _ _ E A).
  - apply andb_prop in E as [S T]; pose proof (translate_ok v f) as F.
    destruct truth; [exact (IHs _ _ S A F) | exact (IHt _ _ T A F)].
  - apply andb_prop in E as [E T]; apply andb_prop in E as [E S].
    destruct (is_whole_ok v _ _ e whole E) as [n Hn], (Z_le_gt_dec n 0) as [L | G];
      [apply (IHs _ _ S A) | apply (IHt _ _ T A)]; apply fact_ok; cbn [related eval]; rewrite Hn.
    + now apply IZR_le.
    + apply Rle_ge, IZR_le; exact (Zgt_le_succ 0 n G).
  - exact (IHt _ _ E A (lookup_ok v _ j A)).
  - destruct h; try discriminate; apply andb_prop in E as [S T].
    destruct K as [K | K]; [exact (IHs _ _ S H K) | exact (IHt _ _ T H K)].
Qed.

Definition check (statement : formula) (definitions : list (N * operation)) (integers : list N) (t : tree) : bool :=
  refutes integers t [] (Both (translate false statement)
    (fold_right (fun d => Both (translate true (meaning (fst d) (snd d)))) Nothing definitions)).

Theorem sound statement definitions integers t : check statement definitions integers t = true -> forall v values,
  map (fun d => eval v (Var (fst d))) definitions = map (fun d => result v (snd d)) definitions ->
  map (fun i => eval v (Var i)) integers = map IZR values -> holds v statement.
Proof.
  intros E v values defined whole; pose proof (truth_ok v statement); pose proof (translate_ok v statement).
  destruct truth; trivial; destruct (refutes_ok v _ _ _ whole _ _ E (Forall_nil _)); split; trivial; clear E.
  induction definitions as [ | [i o]]; [exact I | ]; injection defined as D rest; split; [ | auto].
  apply meaning_ok in D; pose proof (truth_ok v (meaning i o)); pose proof (translate_ok v (meaning i o)).
  now destruct truth.
Qed.

(* Short ways to write data. [Up i p] is p in the variables from i on. [Pair c i j] is |c| (x_i + sign(c) x_j)^2. *)
Definition Up (i : N) (p : poly) : poly := N.iter i (fun p => X p (C 0)) p.
Definition Pair (c : Z) (i j : N) : sum :=
  Scale (Z.to_pos (Z.abs c)) (Square (add (power 1 (N.to_nat i) 1) (power (Z.sgn c) (N.to_nat j) 1))).

(* Close the goal by an instance H of [sound] that spells it. Comparing them first makes a mismatch fail at once. *)
Ltac spell H := cbv beta iota zeta delta
  [holds related eval result joined truth compared map fst snd nth N.to_nat Pos.to_nat Pos.iter_op Init.Nat.add] in H.
Ltac conclude H := let proved := type of H in lazymatch goal with |- ?wanted => constr_eq proved wanted end; exact H.

Lemma entrywise {a b : R} {l m : list R} : a = b -> l = m -> a :: l = b :: m.
Proof. now intros -> ->. Qed.

End Checker.
