g3 1 1 0	# problem unknown
 21 9 1 0 9 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 3 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 18 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 39 21 	# nonzeros in Jacobian, obj. gradient
 7 11	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
n0
C1	#rows[2]
n0
C2	#rows[3]
n0
C3	#rows[4]
n0
C4	#rows[5]
n0
C5	#rows[6]
n0
C6	#rows[7]
n0
C7	#rows[8]
n0
C8	#rows[9]
n0
O0 0	#cost
o54	# sumlist
3	# (n)
o3	# /
o2	#*
n3
v0	#usage[0]
o0	#+
o2	#*
n-1
v0	#usage[0]
n1
o3	# /
o2	#*
n3
v1	#usage[1]
o0	#+
o2	#*
n-1
v1	#usage[1]
n1
o3	# /
o2	#*
n3
v2	#usage[2]
o0	#+
o2	#*
n-1
v2	#usage[2]
n1
x0	# initial guess
r	#9 ranges (rhs's)
4 1	#rows[1]
4 1	#rows[2]
4 1	#rows[3]
4 1	#rows[4]
4 1	#rows[5]
4 1	#rows[6]
4 0	#rows[7]
4 0	#rows[8]
4 0	#rows[9]
b	#21 bounds (on variables)
0 0 0.95	#usage[0]
0 0 0.95	#usage[1]
0 0 0.95	#usage[2]
0 0 1	#assign[0,0]
0 0 1	#assign[0,1]
0 0 1	#assign[0,2]
0 0 1	#assign[0,3]
0 0 1	#assign[0,4]
0 0 1	#assign[0,5]
0 0 1	#assign[1,0]
0 0 1	#assign[1,1]
0 0 1	#assign[1,2]
0 0 1	#assign[1,3]
0 0 1	#assign[1,4]
0 0 1	#assign[1,5]
0 0 1	#assign[2,0]
0 0 1	#assign[2,1]
0 0 1	#assign[2,2]
0 0 1	#assign[2,3]
0 0 1	#assign[2,4]
0 0 1	#assign[2,5]
k20	#intermediate Jacobian column lengths
1
2
3
5
7
9
11
13
15
17
19
21
23
25
27
29
31
33
35
37
J0 3	#rows[1]
3 1
9 1
15 1
J1 3	#rows[2]
4 1
10 1
16 1
J2 3	#rows[3]
5 1
11 1
17 1
J3 3	#rows[4]
6 1
12 1
18 1
J4 3	#rows[5]
7 1
13 1
19 1
J5 3	#rows[6]
8 1
14 1
20 1
J6 7	#rows[7]
0 2.9727838888231743
3 -0.6343642441124012
4 -1.3474337369372327
5 -1.2637746189766141
6 -0.7550690257394217
7 -0.995435087091941
8 -0.9494910647887381
J7 7	#rows[8]
1 2.9727838888231743
9 -0.6343642441124012
10 -1.3474337369372327
11 -1.2637746189766141
12 -0.7550690257394217
13 -0.995435087091941
14 -0.9494910647887381
J8 7	#rows[9]
2 2.9727838888231743
15 -0.6343642441124012
16 -1.3474337369372327
17 -1.2637746189766141
18 -0.7550690257394217
19 -0.995435087091941
20 -0.9494910647887381
G0 21	#cost
0 0
1 0
2 0
3 4.2579648636138145
4 4.943616755677565
5 1.4692979338711745
6 1.1417373826100317
7 5.178825519599348
8 3.1638353395252667
9 4.81140041228971
10 1.0105302667555534
11 3.226935970274007
12 4.607700161703913
13 2.1438111063522634
14 5.726353477769612
15 5.507137288057418
16 1.1529499151677678
17 1.1272293049673041
18 3.707062363967483
19 5.695745813892553
20 2.9060211884410623
