g3 1 1 0	# problem unknown
 16 18 1 0 1 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 8 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 8 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 48 8 	# nonzeros in Jacobian, obj. gradient
 8 9	# max name lengths: constraints, variables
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
C9	#rows[10]
n0
C10	#rows[11]
n0
C11	#rows[12]
n0
C12	#rows[13]
n0
C13	#rows[14]
n0
C14	#rows[15]
n0
C15	#rows[16]
n0
C16	#rows[17]
n0
C17	#rows[18]
n0
O0 1	#value
o2	#*
n100
o2	#*
n-0.4
o39	#sqrt
o54	# sumlist
10	# (n)
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.14237766627138498
v0	#weight[0]
o2	#*
n0.14272069345633517
v1	#weight[1]
o2	#*
n0.13248160684480123
v2	#weight[2]
o2	#*
n-0.03664685189807777
v3	#weight[3]
o2	#*
n0.07226785611650746
v4	#weight[4]
o2	#*
n0.05741272808214856
v5	#weight[5]
o2	#*
n0.18920483249498635
v6	#weight[6]
o2	#*
n0.29792782517989713
v7	#weight[7]
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.27975818923729745
v0	#weight[0]
o2	#*
n0.11767081897172835
v1	#weight[1]
o2	#*
n0.07794167549034145
v2	#weight[2]
o2	#*
n0.007296296659731236
v3	#weight[3]
o2	#*
n-0.08563026824285697
v4	#weight[4]
o2	#*
n-0.0890220571636724
v5	#weight[5]
o2	#*
n0.08595754483892484
v6	#weight[6]
o2	#*
n0.02738605114147097
v7	#weight[7]
n2
o2	#*
n0.025200596876028464
o5	#^
v0	#weight[0]
n2
o2	#*
n0.0456715783131315
o5	#^
v1	#weight[1]
n2
o2	#*
n0.031030110765841133
o5	#^
v2	#weight[2]
n2
o2	#*
n0.032420414441059954
o5	#^
v3	#weight[3]
n2
o2	#*
n0.019444936284602483
o5	#^
v4	#weight[4]
n2
o2	#*
n0.010954323165631288
o5	#^
v5	#weight[5]
n2
o2	#*
n0.0230057171504464
o5	#^
v6	#weight[6]
n2
o2	#*
n0.015467895719458667
o5	#^
v7	#weight[7]
n2
x0	# initial guess
r	#18 ranges (rhs's)
1 0	#rows[1]
1 0	#rows[2]
1 0	#rows[3]
1 0	#rows[4]
1 0	#rows[5]
1 0	#rows[6]
1 0	#rows[7]
1 0	#rows[8]
1 0	#rows[9]
1 0	#rows[10]
1 0	#rows[11]
1 0	#rows[12]
1 0	#rows[13]
1 0	#rows[14]
1 0	#rows[15]
1 0	#rows[16]
4 1	#rows[17]
1 3	#rows[18]
b	#16 bounds (on variables)
0 0 1	#weight[0]
0 0 1	#weight[1]
0 0 1	#weight[2]
0 0 1	#weight[3]
0 0 1	#weight[4]
0 0 1	#weight[5]
0 0 1	#weight[6]
0 0 1	#weight[7]
0 0 1	#held[0]
0 0 1	#held[1]
0 0 1	#held[2]
0 0 1	#held[3]
0 0 1	#held[4]
0 0 1	#held[5]
0 0 1	#held[6]
0 0 1	#held[7]
k15	#intermediate Jacobian column lengths
3
6
9
12
15
18
21
24
27
30
33
36
39
42
45
J0 2	#rows[1]
0 1
8 -0.6
J1 2	#rows[2]
0 -1
8 0.1
J2 2	#rows[3]
1 1
9 -0.6
J3 2	#rows[4]
1 -1
9 0.1
J4 2	#rows[5]
2 1
10 -0.6
J5 2	#rows[6]
2 -1
10 0.1
J6 2	#rows[7]
3 1
11 -0.6
J7 2	#rows[8]
3 -1
11 0.1
J8 2	#rows[9]
4 1
12 -0.6
J9 2	#rows[10]
4 -1
12 0.1
J10 2	#rows[11]
5 1
13 -0.6
J11 2	#rows[12]
5 -1
13 0.1
J12 2	#rows[13]
6 1
14 -0.6
J13 2	#rows[14]
6 -1
14 0.1
J14 2	#rows[15]
7 1
15 -0.6
J15 2	#rows[16]
7 -1
15 0.1
J16 8	#rows[17]
0 1
1 1
2 1
3 1
4 1
5 1
6 1
7 1
J17 8	#rows[18]
8 1
9 1
10 1
11 1
12 1
13 1
14 1
15 1
G0 8	#value
0 13.472411262670994
1 13.373929844712192
2 2.6786164127217043
3 3.0184639419070596
4 12.025986537553395
5 10.83163986882228
6 10.036764817282652
7 5.697637491069731
