g3 1 1 0	# problem unknown
 16 16 1 0 3 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 4 13 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 3 0 0 0 6 	# discrete variables: binary, integer, nonlinear (b,c,o)
 43 9 	# nonzeros in Jacobian, obj. gradient
 8 13	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[16]
o0	#+
o2	#*
n176228.00824579422
o44	#exp
o0	#+
v2	#cycle[0]
o2	#*
n-1
v0	#batch[0]
o2	#*
n100210.60533511107
o44	#exp
o0	#+
v3	#cycle[1]
o2	#*
n-1
v1	#batch[1]
C1	#rows[1]
n0
C2	#rows[2]
n0
C3	#rows[3]
n0
C4	#rows[4]
n0
C5	#rows[5]
n0
C6	#rows[6]
n0
C7	#rows[7]
n0
C8	#rows[8]
n0
C9	#rows[9]
n0
C10	#rows[10]
n0
C11	#rows[11]
n0
C12	#rows[12]
n0
C13	#rows[13]
n0
C14	#rows[14]
n0
C15	#rows[15]
n0
O0 0	#cost
o54	# sumlist
3	# (n)
o2	#*
n300
o44	#exp
o54	# sumlist
3	# (n)
o2	#*
n0.6931471805599453
v7	#parallel[0,2]
o2	#*
n1.0986122886681098
v8	#parallel[0,3]
o2	#*
n0.6
v4	#volume[0]
o2	#*
n300
o44	#exp
o54	# sumlist
3	# (n)
o2	#*
n0.6931471805599453
v9	#parallel[1,2]
o2	#*
n1.0986122886681098
v10	#parallel[1,3]
o2	#*
n0.6
v5	#volume[1]
o2	#*
n300
o44	#exp
o54	# sumlist
3	# (n)
o2	#*
n0.6931471805599453
v11	#parallel[2,2]
o2	#*
n1.0986122886681098
v12	#parallel[2,3]
o2	#*
n0.6
v6	#volume[2]
x0	# initial guess
r	#16 ranges (rhs's)
1 6000.0	#rows[16]
4 1	#rows[1]
1 -0.6781730530145396	#rows[2]
2 2.754393313621664	#rows[3]
1 -1.4286858033528853	#rows[4]
2 1.9207440344868014	#rows[5]
4 1	#rows[6]
1 -1.173726812713786	#rows[7]
2 2.276484001074879	#rows[8]
1 -1.3298762214672348	#rows[9]
2 2.6967094887633887	#rows[10]
4 1	#rows[11]
1 -0.6035006365891502	#rows[12]
2 1.2311634107682161	#rows[13]
1 -1.4873104728429452	#rows[14]
2 2.2503972953499076	#rows[15]
b	#16 bounds (on variables)
0 0 8	#batch[0]
0 0 8	#batch[1]
0 -1 4	#cycle[0]
0 -1 4	#cycle[1]
0 5.521460917862246 8.006367567650246	#volume[0]
0 5.521460917862246 8.006367567650246	#volume[1]
0 5.521460917862246 8.006367567650246	#volume[2]
0 0 1	#parallel[0,2]
0 0 1	#parallel[0,3]
0 0 1	#parallel[1,2]
0 0 1	#parallel[1,3]
0 0 1	#parallel[2,2]
0 0 1	#parallel[2,3]
0 0 1	#parallel[0,1]
0 0 1	#parallel[1,1]
0 0 1	#parallel[2,1]
k15	#intermediate Jacobian column lengths
4
8
12
16
18
20
22
25
28
31
34
37
40
41
42
J0 4	#rows[16]
0 0
1 0
2 0
3 0
J1 3	#rows[1]
7 1
8 1
13 1
J2 2	#rows[2]
0 1
4 -1
J3 3	#rows[3]
2 1
7 0.6931471805599453
8 1.0986122886681098
J4 2	#rows[4]
1 1
4 -1
J5 3	#rows[5]
3 1
7 0.6931471805599453
8 1.0986122886681098
J6 3	#rows[6]
9 1
10 1
14 1
J7 2	#rows[7]
0 1
5 -1
J8 3	#rows[8]
2 1
9 0.6931471805599453
10 1.0986122886681098
J9 2	#rows[9]
1 1
5 -1
J10 3	#rows[10]
3 1
9 0.6931471805599453
10 1.0986122886681098
J11 3	#rows[11]
11 1
12 1
15 1
J12 2	#rows[12]
0 1
6 -1
J13 3	#rows[13]
2 1
11 0.6931471805599453
12 1.0986122886681098
J14 2	#rows[14]
1 1
6 -1
J15 3	#rows[15]
3 1
11 0.6931471805599453
12 1.0986122886681098
G0 9	#cost
4 0
5 0
6 0
7 0
8 0
9 0
10 0
11 0
12 0
