g3 1 1 0	# problem unknown
 18 13 1 0 1 	# vars, constraints, objectives, ranges, eqns
 6 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 6 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 6 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 30 15 	# nonzeros in Jacobian, obj. gradient
 8 12	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
o2	#*
n-1.7015463661686019
o43	#log
o0	#+
v0	#feed[0,0]
n1
C1	#rows[3]
o2	#*
n-2.771150605405849
o43	#log
o0	#+
v1	#feed[0,1]
n1
C2	#rows[5]
o2	#*
n-2.645661928464921
o43	#log
o0	#+
v2	#feed[0,2]
n1
C3	#rows[7]
o2	#*
n-1.8826035386091324
o43	#log
o0	#+
v3	#feed[1,0]
n1
C4	#rows[9]
o2	#*
n-2.2431526306379115
o43	#log
o0	#+
v4	#feed[1,1]
n1
C5	#rows[11]
o2	#*
n-2.174236597183107
o43	#log
o0	#+
v5	#feed[1,2]
n1
C6	#rows[2]
n0
C7	#rows[4]
n0
C8	#rows[6]
n0
C9	#rows[8]
n0
C10	#rows[10]
n0
C11	#rows[12]
n0
C12	#rows[13]
n0
O0 1	#profit
n0
x0	# initial guess
r	#13 ranges (rhs's)
1 0.0	#rows[1]
1 0.0	#rows[3]
1 0.0	#rows[5]
1 0.0	#rows[7]
1 0.0	#rows[9]
1 0.0	#rows[11]
1 0	#rows[2]
1 0	#rows[4]
1 0	#rows[6]
1 0	#rows[8]
1 0	#rows[10]
1 0	#rows[12]
4 0	#rows[13]
b	#18 bounds (on variables)
0 0 12	#feed[0,0]
0 0 12	#feed[0,1]
0 0 12	#feed[0,2]
0 0 12	#feed[1,0]
0 0 12	#feed[1,1]
0 0 12	#feed[1,2]
0 0 12	#product[0,0]
0 0 12	#product[0,1]
0 0 12	#product[0,2]
0 0 12	#product[1,0]
0 0 12	#product[1,1]
0 0 12	#product[1,2]
0 0 1	#build[0,0]
0 0 1	#build[0,1]
0 0 1	#build[0,2]
0 0 1	#build[1,0]
0 0 1	#build[1,1]
0 0 1	#build[1,2]
k17	#intermediate Jacobian column lengths
2
4
6
9
12
15
17
19
21
22
23
24
25
26
27
28
29
J0 2	#rows[1]
0 0
6 1
J1 2	#rows[3]
1 0
7 1
J2 2	#rows[5]
2 0
8 1
J3 2	#rows[7]
3 0
9 1
J4 2	#rows[9]
4 0
10 1
J5 2	#rows[11]
5 0
11 1
J6 2	#rows[2]
0 1
12 -12
J7 2	#rows[4]
1 1
13 -12
J8 2	#rows[6]
2 1
14 -12
J9 2	#rows[8]
3 1
15 -12
J10 2	#rows[10]
4 1
16 -12
J11 2	#rows[12]
5 1
17 -12
J12 6	#rows[13]
3 1
4 1
5 1
6 -1
7 -1
8 -1
G0 15	#profit
0 -1.4154893404542053
1 -1.1113389906088025
2 -1.2731068271620214
3 -0.10084242134044429
4 -0.3886160129363131
5 -0.478108278221569
9 7
10 7
11 7
12 -5.2579648636138145
13 -2.4692979338711742
14 -6.178825519599348
15 -5.81140041228971
16 -4.226935970274007
17 -3.1438111063522634
