g3 1 1 0	# problem unknown
 6 2 1 0 2 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 6 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 12 6 	# nonzeros in Jacobian, obj. gradient
 7 4	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
n0
C1	#rows[2]
n0
O0 1	#entropy
o16	#-
o54	# sumlist
6	# (n)
o2	#*
v0	#p[1]
o43	#log
v0	#p[1]
o2	#*
v1	#p[2]
o43	#log
v1	#p[2]
o2	#*
v2	#p[3]
o43	#log
v2	#p[3]
o2	#*
v3	#p[4]
o43	#log
v3	#p[4]
o2	#*
v4	#p[5]
o43	#log
v4	#p[5]
o2	#*
v5	#p[6]
o43	#log
v5	#p[6]
x0	# initial guess
r	#2 ranges (rhs's)
4 1	#rows[1]
4 4.5	#rows[2]
b	#6 bounds (on variables)
0 1e-06 1	#p[1]
0 1e-06 1	#p[2]
0 1e-06 1	#p[3]
0 1e-06 1	#p[4]
0 1e-06 1	#p[5]
0 1e-06 1	#p[6]
k5	#intermediate Jacobian column lengths
2
4
6
8
10
J0 6	#rows[1]
0 1
1 1
2 1
3 1
4 1
5 1
J1 6	#rows[2]
0 1
1 2
2 3
3 4
4 5
5 6
G0 6	#entropy
0 0
1 0
2 0
3 0
4 0
5 0
