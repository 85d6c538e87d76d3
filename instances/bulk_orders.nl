g3 1 1 0	# problem unknown
 5 2 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 5 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 5 	# discrete variables: binary, integer, nonlinear (b,c,o)
 10 5 	# nonzeros in Jacobian, obj. gradient
 7 9	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
n0
C1	#rows[2]
n0
O0 0	#cost
o54	# sumlist
5	# (n)
o2	#*
n13
o5	#^
v0	#crates[0]
n0.6
o2	#*
n12
o5	#^
v1	#crates[1]
n0.7
o2	#*
n6
o5	#^
v2	#crates[2]
n0.8
o2	#*
n13
o5	#^
v3	#crates[3]
n0.7
o2	#*
n9
o5	#^
v4	#crates[4]
n0.8
x0	# initial guess
r	#2 ranges (rhs's)
2 150	#rows[1]
2 150	#rows[2]
b	#5 bounds (on variables)
0 0 15	#crates[0]
0 0 15	#crates[1]
0 0 15	#crates[2]
0 0 15	#crates[3]
0 0 15	#crates[4]
k4	#intermediate Jacobian column lengths
2
4
6
8
J0 5	#rows[1]
0 4
1 3
2 6
3 3
4 9
J1 5	#rows[2]
0 9
1 9
2 8
3 5
4 3
G0 5	#cost
0 0
1 0
2 0
3 0
4 0
