g3 1 1 0	# problem unknown
 4 1 1 0 0 	# vars, constraints, objectives, ranges, eqns
 1 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 4 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 4 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 4 	# nonzeros in Jacobian, obj. gradient
 7 4	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
o54	# sumlist
4	# (n)
o5	#^
o0	#+
v0	#x[0]
n-0.5
n2
o5	#^
o0	#+
v1	#x[1]
n-0.5
n2
o5	#^
o0	#+
v2	#x[2]
n-0.5
n2
o5	#^
o0	#+
v3	#x[3]
n-0.5
n2
O0 0	#total
n0
x0	# initial guess
r	#1 ranges (rhs's)
1 0.95	#rows[1]
b	#4 bounds (on variables)
0 -2 3	#x[0]
0 -2 3	#x[1]
0 -2 3	#x[2]
0 -2 3	#x[3]
k3	#intermediate Jacobian column lengths
1
2
3
J0 4	#rows[1]
0 0
1 0
2 0
3 0
G0 4	#total
0 1
1 1
2 1
3 1
