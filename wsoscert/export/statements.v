(* Statements as data, and the hypotheses that a counterexample would satisfy. *)
Module Statements.
Import Polynomials.

Inductive expr :=
  Num (n : Z) | Frac (n : Z) (d : positive) | Var (i : N) | Pow (i : N) (k : nat)
| Neg (a : expr) | Add (a b : expr) | Sub (a b : expr) | Mul (a b : expr).

Fixpoint eval (v : list R) (e : expr) : R :=
  match e with
  | Num n => IZR n | Frac n d => IZR n / IZR (Zpos d)
  | Var i => nth (N.to_nat i) v 0 | Pow i k => nth (N.to_nat i) v 0 ^ k
  | Neg a => - eval v a | Add a b => eval v a + eval v b | Sub a b => eval v a - eval v b
  | Mul a b => eval v a * eval v b
  end.

Fixpoint expand (e : expr) : fraction :=
  match e with
  | Num n => (xH, C n) | Frac n d => (d, C n)
  | Var i => (xH, power 1 (N.to_nat i) 1) | Pow i k => (xH, power 1 (N.to_nat i) k)
  | Neg a => fneg (expand a) | Add a b => fadd (expand a) (expand b)
  | Sub a b => fadd (expand a) (fneg (expand b)) | Mul a b => fmul (expand a) (expand b)
  end.

Lemma expand_ok v e : fvalue v (expand e) = eval v e.
Proof.
  induction e; cbn [expand eval]; rewrite ?fadd_ok, ?fmul_ok, ?fneg_ok, ?IHe, ?IHe1, ?IHe2; trivial;
    unfold fvalue; cbn [fst snd value]; rewrite ?power_ok; field.
Qed.

(* [Provided] is an implication whose premise says that the terms of its conclusion are defined. *)
Inductive relation := Ge | Gt | Le | Lt | Eq | Ne.
Inductive formula :=
  Never | Compare (a : expr) (r : relation) (b : expr) | Not (f : formula)
| And (f g : formula) | Or (f g : formula) | Implies (f g : formula) | Provided (f g : formula) | Iff (f g : formula).

Definition related (r : relation) (a b : R) : Prop :=
  match r with Ge => a >= b | Gt => a > b | Le => a <= b | Lt => a < b | Eq => a = b | Ne => a <> b end.

Fixpoint holds (v : list R) (f : formula) : Prop :=
  match f with
  | Never => False | Compare a r b => related r (eval v a) (eval v b) | Not f => ~ holds v f
  | And f g => holds v f /\ holds v g | Or f g => holds v f \/ holds v g
  | Implies f g | Provided f g => holds v f -> holds v g | Iff f g => holds v f <-> holds v g
  end.

Definition compared (r : relation) (a b : R) : bool :=
  match r with Ge => a >=? b | Gt => a >? b | Le => a <=? b | Lt => a <? b | Eq => a =? b | Ne => negb (a =? b) end.

Fixpoint truth (v : list R) (f : formula) : bool :=
  match f with
  | Never => false | Compare a r b => compared r (eval v a) (eval v b) | Not f => negb (truth v f)
  | And f g => truth v f && truth v g | Or f g => truth v f || truth v g
  | Implies f g | Provided f g => implb (truth v f) (truth v g) | Iff f g => eqb (truth v f) (truth v g)
  end.

Lemma compared_ok r a b : if compared r a b then related r a b else ~ related r a b.
Proof.
  destruct r; cbn; unfold Rgeb, Rgtb, Rleb, Rltb, Reqb;
    [destruct Rge_dec | destruct Rgt_dec | destruct Rle_dec | destruct Rlt_dec | destruct Req_EM_T ..]; cbn; tauto.
Qed.

Lemma truth_ok v f : if truth v f then holds v f else ~ holds v f.
Proof.
  induction f; cbn [truth holds]; try apply compared_ok;
    repeat match goal with H : if ?b then _ else _ |- _ => destruct b end; cbn; tauto.
Qed.

(* What is known about the signs of polynomials. *)
Inductive sign := Positive | Nonnegative | Zero.
Inductive hypothesis := Nothing | Fact (s : sign) (p : poly) | Both (h k : hypothesis) | Either (h k : hypothesis).

Definition signed (s : sign) (x : R) : Prop :=
  match s with Positive => 0 < x | Nonnegative => 0 <= x | Zero => x = 0 end.

Lemma signed_scaled s k x : 0 < k -> signed s x -> signed s (k * x).
Proof. destruct s; cbn; intros K H; [ | | rewrite H; ring]; auto using Rmult_lt_0_compat, Rmult_le_pos, Rlt_le. Qed.

Lemma signed_numerator s v f : signed s (fvalue v f) -> signed s (value v (snd f)).
Proof.
  replace (value v (snd f)) with (IZR (Zpos (fst f)) * fvalue v f) by (unfold fvalue; field; apply nonzero_ok).
  apply signed_scaled, positive_ok.
Qed.

Fixpoint known (v : list R) (h : hypothesis) : Prop :=
  match h with
  | Nothing => True | Fact s p => signed s (value v p)
  | Both h k => known v h /\ known v k | Either h k => known v h \/ known v k
  end.

Definition difference (s : sign) (a b : expr) : hypothesis := Fact s (snd (expand (Sub a b))).

Lemma difference_ok v s a b : signed s (eval v a - eval v b) -> known v (difference s a b).
Proof. intro; apply signed_numerator; now rewrite expand_ok. Qed.

Definition fact (a : expr) (r : relation) (b : expr) : hypothesis :=
  match r with
  | Ge => difference Nonnegative a b | Gt => difference Positive a b | Eq => difference Zero a b
  | Le => difference Nonnegative b a | Lt => difference Positive b a
  | Ne => Either (difference Positive a b) (difference Positive b a)
  end.

Lemma fact_ok v a r b : related r (eval v a) (eval v b) -> known v (fact a r b).
Proof.
  destruct r; cbn [related fact]; intro H; [ .. | destruct (Rdichotomy _ _ H); [right | left]];
    apply difference_ok; cbn [signed];
    try (now apply Rgt_minus); try (now apply Rminus_diag_eq); apply Rge_le, Rge_minus; auto using Rle_ge.
Qed.

Definition opposite (r : relation) : relation :=
  match r with Ge => Lt | Gt => Le | Le => Gt | Lt => Ge | Eq => Ne | Ne => Eq end.

Lemma opposite_ok r a b : ~ related r a b -> related (opposite r) a b.
Proof.
  destruct r; cbn; auto using Rnot_ge_lt, Rnot_gt_le, Rnot_le_gt, Rnot_lt_ge; destruct (Req_EM_T a b); tauto.
Qed.

(* What holds where the formula has the truth value t. *)
Fixpoint translate (t : bool) (f : formula) : hypothesis :=
  let all := if t then Both else Either in let any := if t then Either else Both in
  match f with
  | Never => Nothing
  | Compare a r b => fact a (if t then r else opposite r) b
  | Not f => translate (negb t) f
  | And f g => all (translate t f) (translate t g)
  | Or f g => any (translate t f) (translate t g)
  | Implies f g => any (translate (negb t) f) (translate t g)
  | Provided f g => any (translate t g) (translate (negb t) f)
  | Iff f g => all (any (translate (negb t) f) (translate t g)) (any (translate (negb t) g) (translate t f))
  end.

Lemma translate_ok v f : known v (translate (truth v f) f).
Proof.
  induction f as [ | a r b | | | | | | ]; cbn [truth];
    [exact I | | repeat match goal with H : known _ (translate (truth v ?f) _) |- _ => destruct (truth v f) end;
                 cbn; tauto ..].
  pose proof (compared_ok r (eval v a) (eval v b)); apply fact_ok; destruct compared; auto using opposite_ok.
Qed.

(* A term that is no polynomial has a variable of its own, whose value is the [result] of its operation. *)
Inductive operation :=
  Quotient (n d : expr) | Sqrt (e : expr) | Root (k : nat) (e : expr) | Cbrt (e : expr) | Abs (e : expr)
| Min (e : expr) (others : list expr) | Max (e : expr) (others : list expr) | If (test : formula) (e f : expr).

Fixpoint joined {A : Type} (join : A -> A -> A) (part : expr -> A) (e : expr) (others : list expr) : A :=
  match others with [] => part e | f :: rest => join (part e) (joined join part f rest) end.

Definition result (v : list R) (o : operation) : R :=
  match o with
  | Quotient n d => eval v n / eval v d
  | Sqrt e => sqrt (eval v e) | Root k e => root k (eval v e) | Cbrt e => cbrt (eval v e) | Abs e => Rabs (eval v e)
  | Min e others => joined Rmin (eval v) e others | Max e others => joined Rmax (eval v) e others
  | If test e f => if truth v test then eval v e else eval v f
  end.

Definition is_root (t : N) (k : nat) (e : expr) : formula :=
  And (Compare (Var t) Ge (Num 0)) (Or (Compare e Lt (Num 0)) (Compare (Pow t k) Eq e)).

Definition is_extreme (t : N) (r : relation) (e : expr) (others : list expr) : formula :=
  And (joined And (Compare (Var t) r) e others) (joined Or (Compare (Var t) Eq) e others).

Lemma extreme_ok v t r (pick : R -> R -> R) :
  (forall a b, pick a b = a \/ pick a b = b) ->
  (forall x a b, related r x (pick a b) -> related r x a /\ related r x b) -> (forall a, related r a a) ->
  forall e others, eval v (Var t) = joined pick (eval v) e others -> holds v (is_extreme t r e others).
Proof.
  intros picks bounds reflexive e others H; split.
  - pose proof (reflexive (eval v (Var t))) as B; rewrite H in B at 2; clear H; revert e B.
    induction others; intros e B; [exact B | ]; apply bounds in B as [B1 B2]; split; [exact B1 | now apply IHothers].
  - revert e H; induction others as [ | f]; intros e H; [exact H | ]; cbn [joined] in H.
    destruct (picks (eval v e) (joined pick (eval v) f others)) as [E | E]; rewrite E in H;
      [left; exact H | right; now apply IHothers].
Qed.

Definition meaning (t : N) (o : operation) : formula :=
  match o with
  | Quotient n d => Or (Compare d Eq (Num 0)) (Compare (Mul (Var t) d) Eq n)
  | Sqrt e => is_root t 2 e
  | Root k e => match k with O => Not Never | _ => is_root t k e end
  | Cbrt e => Compare (Pow t 3) Eq e
  | Abs e => is_extreme t Ge e [Neg e]
  | Min e others => is_extreme t Le e others
  | Max e others => is_extreme t Ge e others
  | If test e f => Or (And test (Compare (Var t) Eq e)) (And (Not test) (Compare (Var t) Eq f))
  end.

Lemma root_ok k x : root (S k) x >= 0 /\ (x >= 0 -> root (S k) x ^ S k = x).
Proof. unfold root; destruct root_exists as [y [H E]]; split; [exact H | now apply E]. Qed.

Lemma cbrt_ok x : cbrt x ^ 3 = x.
Proof.
  unfold cbrt; destruct Rge_dec as [H | H]; [now apply root_ok | ].
  replace ((- root 3 (- x)) ^ 3) with (- root 3 (- x) ^ 3) by ring.
  rewrite (proj2 (root_ok 2 (- x))); [ring | now apply Rgt_ge, Ropp_0_gt_lt_contravar, Rnot_ge_lt].
Qed.

Lemma meaning_ok v t o : eval v (Var t) = result v o -> holds v (meaning t o).
Proof.
  destruct o as [n d | e | [ | k] e | e | e | e others | e others | test e f]; cbn [meaning result]; intro H.
  - cbn in *; rewrite H; destruct (Req_EM_T (eval v d) 0); [now left | right; now field].
  - cbn in *; rewrite H; split; [apply Rle_ge, sqrt_pos | ].
    destruct (Rlt_le_dec (eval v e) 0); [now left | right; rewrite Rmult_1_r; now apply sqrt_sqrt].
  - now intro.
  - cbn [is_root holds related eval] in *; rewrite H; split; [apply root_ok | ].
    destruct (Rlt_le_dec (eval v e) 0); [now left | right; now apply root_ok, Rle_ge].
  - cbn [holds related eval] in *; rewrite H; apply cbrt_ok.
  - cbn in *; rewrite H; repeat split; [ | rewrite <- Rabs_Ropp | ]; try apply Rle_ge, Rle_abs.
    unfold Rabs; destruct Rcase_abs; tauto.
  - revert H; apply extreme_ok; cbn; eauto using Rle_refl, Rle_trans, Rmin_l, Rmin_r.
    intros; apply Rmin_case; tauto.
  - revert H; apply extreme_ok; cbn; [intros; apply Rmax_case; tauto | | apply Rge_refl].
    intros x a b H; split; apply (Rge_trans _ _ _ H), Rle_ge; [apply Rmax_l | apply Rmax_r].
  - pose proof (truth_ok v test); cbn in *; destruct truth; tauto.
Qed.

(* Whether the expression has whole coefficients, and only the listed variables. *)
Fixpoint is_whole (integers : list N) (e : expr) : bool :=
  match e with
  | Num _ => true | Frac _ _ => false | Var i | Pow i _ => existsb (N.eqb i) integers | Neg a => is_whole integers a
  | Add a b | Sub a b | Mul a b => is_whole integers a && is_whole integers b
  end.

Lemma is_whole_ok v integers values e : map (fun i => eval v (Var i)) integers = map IZR values ->
  is_whole integers e = true -> exists n, eval v e = IZR n.
Proof.
  intro H; assert (V : forall i, existsb (N.eqb i) integers = true -> exists n, eval v (Var i) = IZR n).
  { intros i E; apply existsb_exists in E as [j [J E]]; apply N.eqb_eq in E as <-.
    apply (in_map (fun i => eval v (Var i))) in J; rewrite H in J; apply in_map_iff in J as [n [E _]]; eauto. }
  induction e; cbn [is_whole eval] in *; intro W; try discriminate; eauto.
  1: destruct (V _ W) as [n ->]; rewrite pow_IZR; eauto.
  1: destruct (IHe W) as [n ->]; rewrite <- opp_IZR; eauto.
  all: apply andb_prop in W as [W1 W2]; destruct (IHe1 W1) as [m ->], (IHe2 W2) as [n ->];
    rewrite <- ?plus_IZR, <- ?minus_IZR, <- ?mult_IZR; eauto.
Qed.

End Statements.
