g3 1 1 0	# problem unknown
 8 1 1 0 0 	# vars, constraints, objectives, ranges, eqns
 1 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 8 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 4 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 8 8 	# nonzeros in Jacobian, obj. gradient
 7 9	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
o2	#*
o2	#*
o2	#*
o2	#*
o2	#*
o2	#*
o2	#*
o5	#^
v0	#amount[0]
n0.06007731830843009
o5	#^
v4	#amount[1]
n0.11355753027029244
o5	#^
v1	#amount[2]
n0.10728309642324604
o5	#^
v5	#amount[3]
n0.06913017693045663
o5	#^
v2	#amount[4]
n0.08715763153189557
o5	#^
v6	#amount[5]
n0.08371182985915536
o5	#^
v3	#amount[6]
n0.09886947295420723
o5	#^
v7	#amount[7]
n0.10915425133516349
O0 0	#cost
n0
x0	# initial guess
r	#1 ranges (rhs's)
2 3.3	#rows[1]
b	#8 bounds (on variables)
0 1 20	#amount[0]
0 1 20	#amount[2]
0 1 20	#amount[4]
0 1 20	#amount[6]
0 1 20	#amount[1]
0 1 20	#amount[3]
0 1 20	#amount[5]
0 1 20	#amount[7]
k7	#intermediate Jacobian column lengths
1
2
3
4
5
6
7
J0 8	#rows[1]
0 0
1 0
2 0
3 0
4 0
5 0
6 0
7 0
G0 8	#cost
0 1.2815787603227047
1 3.5072953117596093
2 3.286840247373826
3 2.3361615821644044
4 1.0850424295660188
5 2.2983012037151602
6 1.0063181600533322
7 3.1646200970223477
