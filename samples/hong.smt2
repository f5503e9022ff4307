; Hong's problem in three variables: no point of the open unit ball has a product above 1.
; expect: true
(set-logic QF_NRA)
(declare-const x Real)
(declare-const y Real)
(declare-const z Real)
(assert (< (+ (* x x) (* y y) (* z z)) 1))
(assert (> (* x y z) 1))
(check-sat)
