Require Import Reals ZArith List.
Import ListNotations.
Local Open Scope R_scope.

(* A checker for sum-of-squares identities, with its proof of soundness. It is the same in every export. *)
Module Checker.

(* Polynomials over the integers. [X p q] is p + x * q, where x is the first variable and p is in the others. *)
Inductive poly := C (c : Z) | X (p q : poly).

Fixpoint value (v : list R) (p : poly) : R :=
  match p with C c => IZR c | X p q => value (tl v) p + hd 0 v * value v q end.

Fixpoint shift (c : Z) (p : poly) : poly :=
  match c, p with Z0, _ => p | _, C d => C (c + d) | _, X p q => X (shift c p) q end.

Lemma shift_ok c p : forall v, value v (shift c p) = IZR c + value v p.
Proof. induction p; intro v; destruct c; cbn [shift value]; rewrite ?plus_IZR, ?IHp1; ring. Qed.

Fixpoint add (a b : poly) : poly :=
  match a, b with C c, _ => shift c b | _, C c => shift c a | X p q, X r s => X (add p r) (add q s) end.

Lemma add_ok a : forall b v, value v (add a b) = value v a + value v b.
Proof. induction a; intros [d | r s] v; cbn [add]; rewrite ?shift_ok; cbn [value]; rewrite ?IHa1, ?IHa2; ring. Qed.

Fixpoint scale (c : Z) (p : poly) : poly :=
  match c, p with Z0, _ | _, C Z0 => C 0 | _, C d => C (c * d) | _, X p q => X (scale c p) (scale c q) end.

Lemma scale_ok c p : forall v, value v (scale c p) = IZR c * value v p.
Proof.
  induction p as [[ | d | d] | ]; intro v; destruct c; cbn [scale value]; rewrite ?mult_IZR, ?IHp1, ?IHp2; ring.
Qed.

(* Apply f, a product with a polynomial in the later variables, to each coefficient of the first variable. *)
Definition under (f : poly -> poly) := fix go (p : poly) : poly :=
  match p with C Z0 => C 0 | C _ => X (f p) (C 0) | X p q => X (f p) (go q) end.

Lemma under_ok f k v : (forall p, value (tl v) (f p) = k * value (tl v) p) ->
  forall p, value v (under f p) = k * value v p.
Proof. intros H p; induction p as [[ | d | d] | ]; cbn [under value]; rewrite ?H, ?IHp2; cbn [value]; ring. Qed.

Fixpoint mul (a b : poly) : poly :=
  match a, b with
  | C c, _ => scale c b
  | _, C c => scale c a
  | X p q, _ => add (under (mul p) b) (X (C 0) (mul q b))
  end.

Lemma mul_ok a : forall b v, value v (mul a b) = value v a * value v b.
Proof.
  induction a; intros [d | r s] v; cbn [mul]; rewrite ?scale_ok; try (cbn [value]; ring).
  rewrite add_ok, (under_ok _ (value (tl v) a1)) by (intro; apply IHa1).
  cbn [value]; rewrite IHa2; cbn [value]; ring.
Qed.

Fixpoint square (a : poly) : poly :=
  match a with
  | C c => C (c * c)
  | X p (C Z0) => X (square p) (C 0)
  | X p q => X (square p) (add (scale 2 (under (mul p) q)) (X (C 0) (square q)))
  end.

Lemma square_ok a : forall v, value v (square a) = value v a * value v a.
Proof.
  induction a as [c | p IHp q IHq]; intro v; [apply mult_IZR | ].
  assert (H : value v (X (square p) (add (scale 2 (under (mul p) q)) (X (C 0) (square q))))
              = value v (X p q) * value v (X p q)).
  { cbn [value]; rewrite add_ok, scale_ok, (under_ok _ (value (tl v) p)) by (intro; apply mul_ok).
    cbn [value]; rewrite IHp, IHq; ring. }
  destruct q as [[ | d | d] | ]; try exact H; cbn [square value]; rewrite IHp; ring.
Qed.

Fixpoint is_zero (p : poly) : bool := match p with C c => Z.eqb c 0 | X p q => is_zero p && is_zero q end.

Lemma is_zero_ok p : forall v, is_zero p = true -> value v p = 0.
Proof.
  induction p; intros v H; cbn in *; [apply Z.eqb_eq in H; now subst | ].
  apply andb_prop in H as [H1 H2]; rewrite IHp1, IHp2 by assumption; ring.
Qed.

(* Polynomials as they are written in a statement. *)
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

Fixpoint power (c : Z) (i k : nat) : poly :=
  match i with O => Nat.iter k (X (C 0)) (C c) | S i => X (power c i k) (C 0) end.

Lemma power_ok c k i : forall v, value v (power c i k) = IZR c * nth i v 0 ^ k.
Proof.
  induction i; intro v; cbn [power value].
  - replace (nth 0 v 0) with (hd 0 v) by now destruct v.
    induction k; simpl; rewrite ?IHk; ring.
  - rewrite IHi; destruct v; [destruct i | ]; cbn [tl nth]; ring.
Qed.

(* d times the expression, as a polynomial. That is right if d [clears] the denominators. *)
Fixpoint expand (d : Z) (e : expr) : poly :=
  match e with
  | Num n => C (d * n) | Frac n q => C (d / Zpos q * n)
  | Var i => power d (N.to_nat i) 1 | Pow i k => power d (N.to_nat i) k
  | Neg a => expand (- d) a | Add a b => add (expand d a) (expand d b)
  | Sub a b => add (expand d a) (expand (- d) b) | Mul a b => mul (expand d a) (expand 1 b)
  end.

Fixpoint clears (d : Z) (e : expr) : bool :=
  match e with
  | Frac _ q => Z.eqb d (d / Zpos q * Zpos q)
  | Neg a => clears (- d) a | Add a b => clears d a && clears d b
  | Sub a b => clears d a && clears (- d) b | Mul a b => clears d a && clears 1 b
  | _ => true
  end.

Lemma expand_ok v e : forall d, clears d e = true -> value v (expand d e) = IZR d * eval v e.
Proof.
  induction e as [n | n q | | | | | | ]; intros d H; cbn [expand clears eval value] in *;
    try apply andb_prop in H as [H1 H2];
    rewrite ?add_ok, ?mul_ok, ?power_ok, ?IHe, ?IHe1, ?IHe2, ?opp_IZR, ?mult_IZR by assumption; try ring.
  apply Z.eqb_eq in H; rewrite H at 2; rewrite mult_IZR; field; now apply IZR_neq.
Qed.

(* A comparison, with a common denominator of its two sides. *)
Inductive relation := Ge | Gt | Le | Lt | Eq.
Inductive comparison := Compare (d : positive) (left : expr) (r : relation) (right : expr).

Definition related (r : relation) (a b : R) : Prop :=
  match r with Ge => a >= b | Gt => a > b | Le => a <= b | Lt => a < b | Eq => a = b end.

Definition holds (v : list R) (c : comparison) : Prop :=
  let (_, a, r, b) := c in related r (eval v a) (eval v b).

(* What is known about the sign of a polynomial. *)
Inductive sign := Positive | Nonnegative | Zero | Unknown.

Definition known (v : list R) (f : sign * poly) : Prop :=
  match fst f with
  | Positive => 0 < value v (snd f) | Nonnegative => 0 <= value v (snd f) | Zero => value v (snd f) = 0
  | Unknown => True
  end.

Definition difference (s : sign) (d : positive) (a b : expr) : sign * poly :=
  (if clears (Zpos d) (Sub a b) then s else Unknown, expand (Zpos d) (Sub a b)).

Definition fact (c : comparison) : sign * poly :=
  let (d, a, r, b) := c in
  match r with
  | Ge => difference Nonnegative d a b | Gt => difference Positive d a b | Eq => difference Zero d a b
  | Le => difference Nonnegative d b a | Lt => difference Positive d b a
  end.

Lemma positive_ok (d : positive) : 0 < IZR (Zpos d).
Proof. now apply IZR_lt. Qed.

Lemma fact_ok v c : holds v c -> known v (fact c).
Proof.
  destruct c as [d a r b]; pose proof (positive_ok d) as D.
  destruct r; cbn [holds related fact]; unfold difference, known; intro H;
    destruct (clears _ _) eqn:E; cbn [fst snd]; trivial; rewrite (expand_ok _ _ _ E); cbn [eval].
  - apply Rmult_le_pos; auto using Rlt_le, Rge_le, Rge_minus.
  - apply Rmult_lt_0_compat; [ | apply Rgt_minus]; assumption.
  - apply Rmult_le_pos; auto using Rlt_le, Rge_le, Rge_minus, Rle_ge.
  - apply Rmult_lt_0_compat; [ | apply Rgt_minus]; assumption.
  - rewrite H; ring.
Qed.

(* The facts that the negation of the claim gives. No claim means False. *)
Definition negated (claim : option comparison) : list comparison :=
  match claim with
  | Some (Compare d a Ge b) => [Compare d a Lt b] | Some (Compare d a Gt b) => [Compare d a Le b]
  | Some (Compare d a Le b) => [Compare d a Gt b] | Some (Compare d a Lt b) => [Compare d a Ge b]
  | _ => []
  end.

Fixpoint statement (v : list R) (constraints : list comparison) (claim : option comparison) : Prop :=
  match constraints, claim with
  | c :: rest, _ => holds v c -> statement v rest claim
  | [], Some c => holds v c
  | [], None => False
  end.

Lemma by_contradiction v claim constraints :
  ~ Forall (holds v) (constraints ++ negated claim) -> statement v constraints claim.
Proof.
  induction constraints; cbn [statement app]; intro H.
  - destruct claim as [[d a [ | | | | ] b] | ]; cbn in *;
      [apply Rnot_lt_ge | apply Rnot_le_gt | apply Rnot_gt_le | apply Rnot_ge_lt | exfalso | ];
      try intro; apply H; repeat (apply Forall_cons || apply Forall_nil); assumption.
  - intro; apply IHconstraints; intro; apply H; now constructor.
Qed.

(* The proof's terms. A fact that is used as what it is not is replaced by a harmless constant. *)
Inductive combination := E | T (j : N) (a : Z) (rest : combination).
Inductive squares := F | Q (c : positive) (q : combination) (rest : squares).
Inductive term :=
| Block (c : positive) (weight : list N) (basis : list expr) (s : squares)
| Multiple (j : N) (multiplier : expr).

Section Identity.
Variable facts : list (sign * poly).

Definition lookup (j : N) := nth (N.to_nat j) facts (Unknown, C 0).

Fixpoint strict_product (indices : list N) : poly :=
  match indices with
  | [] => C 1
  | j :: rest => match lookup j with (Positive, g) => mul g (strict_product rest) | _ => C 1 end
  end.

Fixpoint weight_product (indices : list N) : poly :=
  match indices with
  | [] => C 1
  | j :: rest => match lookup j with ((Positive | Nonnegative), g) => mul g (weight_product rest) | _ => C 1 end
  end.

Fixpoint combine (basis : list poly) (q : combination) : poly :=
  match q with E => C 0 | T j a rest => add (scale a (nth (N.to_nat j) basis (C 0))) (combine basis rest) end.

Fixpoint sum_squares (basis : list poly) (s : squares) : poly :=
  match s with F => C 0 | Q c q rest => add (scale (Zpos c) (square (combine basis q))) (sum_squares basis rest) end.

Definition term_poly (t : term) : poly :=
  match t with
  | Block c weight basis s => scale (Zpos c) (mul (weight_product weight) (sum_squares (map (expand 1) basis) s))
  | Multiple j multiplier => match lookup j with (Zero, h) => mul h (expand 1 multiplier) | _ => C 0 end
  end.

Definition total (c : positive) (strict : list N) (terms : list term) : poly :=
  fold_left (fun p t => add (term_poly t) p) terms (scale (Zpos c) (strict_product strict)).

Lemma total_positive v c strict terms : Forall (known v) facts -> 0 < value v (total c strict terms).
Proof.
  intro H.
  assert (L : forall j, known v (lookup j)).
  { intro j; unfold lookup; destruct (nth_in_or_default (N.to_nat j) facts (Unknown, C 0)) as [I | ->];
      [exact (proj1 (Forall_forall _ _) H _ I) | exact I]. }
  assert (Hstrict : 0 < value v (strict_product strict)).
  { induction strict as [ | j]; cbn [strict_product]; [apply Rlt_0_1 | ].
    specialize (L j); destruct (lookup j) as [[ | | | ] g]; try apply Rlt_0_1.
    rewrite mul_ok; now apply Rmult_lt_0_compat. }
  assert (Hweight : forall w, 0 <= value v (weight_product w)).
  { induction w as [ | j]; cbn [weight_product]; [apply Rle_0_1 | ].
    specialize (L j); destruct (lookup j) as [[ | | | ] g]; try apply Rle_0_1;
      rewrite mul_ok; apply Rmult_le_pos; trivial; now apply Rlt_le. }
  assert (Hsquares : forall basis s, 0 <= value v (sum_squares basis s)).
  { induction s; cbn [sum_squares]; [apply Rle_refl | ]; rewrite add_ok, scale_ok, square_ok.
    apply Rplus_le_le_0_compat; trivial; apply Rmult_le_pos; [apply Rlt_le, positive_ok | apply Rle_0_sqr]. }
  assert (Hterm : forall t, 0 <= value v (term_poly t)).
  { intros [k w basis s | j m]; cbn [term_poly].
    - rewrite scale_ok, mul_ok; auto using Rmult_le_pos, Rlt_le, positive_ok.
    - specialize (L j); destruct (lookup j) as [[ | | | ] g]; try apply Rle_refl.
      cbn in L; rewrite mul_ok, L, Rmult_0_l; apply Rle_refl. }
  assert (Hstart : 0 < value v (scale (Zpos c) (strict_product strict))).
  { rewrite scale_ok; auto using Rmult_lt_0_compat, positive_ok. }
  unfold total; revert Hstart; generalize (scale (Zpos c) (strict_product strict)).
  induction terms; intros p Hp; cbn [fold_left]; trivial.
  apply IHterms; rewrite add_ok; now apply Rplus_le_lt_0_compat.
Qed.
End Identity.

Definition check constraints claim c strict terms : bool :=
  is_zero (total (map fact (constraints ++ negated claim)) c strict terms).

Theorem sound constraints claim c strict terms :
  check constraints claim c strict terms = true -> forall v, statement v constraints claim.
Proof.
  intros H v; apply by_contradiction; intro Hall; apply (Rlt_irrefl 0).
  rewrite <- (is_zero_ok _ v H) at 2; apply total_positive, Forall_map.
  exact (Forall_impl _ (fact_ok v) Hall).
Qed.

(* Close the goal by a statement that spells it. Comparing them first makes a mismatch fail at once. *)
Ltac conclude proof :=
  let spell t := eval cbv -[Rplus Rminus Rmult Rdiv Ropp pow IZR Rge Rgt Rle Rlt] in t in
  let proved := type of proof in let proved := spell proved in
  lazymatch goal with |- ?wanted => let wanted := spell wanted in constr_eq proved wanted end; exact proof.

End Checker.
