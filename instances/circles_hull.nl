g3 1 1 0	# problem unknown
 33 36 1 0 9 	# vars, constraints, objectives, ranges, eqns
 9 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 27 33 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 9 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 96 6 	# nonzeros in Jacobian, obj. gradient
 96 77	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v18	#choice_disjuncts[0].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].disaggregatedVars.'at[0,0]'
o0	#+
o2	#*
n0.9999
v18	#choice_disjuncts[0].binary_indicator_var
n0.0001
n-5.983213559117615
n2
o5	#^
o0	#+
o3	# /
v3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].disaggregatedVars.'at[0,1]'
o0	#+
o2	#*
n0.9999
v18	#choice_disjuncts[0].binary_indicator_var
n0.0001
n-6.934295914085835
n2
C1	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v19	#choice_disjuncts[1].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v1	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].disaggregatedVars.'at[0,0]'
o0	#+
o2	#*
n0.9999
v19	#choice_disjuncts[1].binary_indicator_var
n0.0001
n-7.361548524525573
n2
o5	#^
o0	#+
o3	# /
v4	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].disaggregatedVars.'at[0,1]'
o0	#+
o2	#*
n0.9999
v19	#choice_disjuncts[1].binary_indicator_var
n0.0001
n-8.539602270216403
n2
C2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v20	#choice_disjuncts[2].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].disaggregatedVars.'at[0,0]'
o0	#+
o2	#*
n0.9999
v20	#choice_disjuncts[2].binary_indicator_var
n0.0001
n-6.919188597919446
n2
o5	#^
o0	#+
o3	# /
v5	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].disaggregatedVars.'at[0,1]'
o0	#+
o2	#*
n0.9999
v20	#choice_disjuncts[2].binary_indicator_var
n0.0001
n-8.378599973323336
n2
C3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v21	#choice_disjuncts[3].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v6	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].disaggregatedVars.'at[1,0]'
o0	#+
o2	#*
n0.9999
v21	#choice_disjuncts[3].binary_indicator_var
n0.0001
n-1.232041826268918
n2
o5	#^
o0	#+
o3	# /
v9	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].disaggregatedVars.'at[1,1]'
o0	#+
o2	#*
n0.9999
v21	#choice_disjuncts[3].binary_indicator_var
n0.0001
n-4.724981235024843
n2
C4	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v22	#choice_disjuncts[4].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v7	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].disaggregatedVars.'at[1,0]'
o0	#+
o2	#*
n0.9999
v22	#choice_disjuncts[4].binary_indicator_var
n0.0001
n-8.54685373598651
n2
o5	#^
o0	#+
o3	# /
v10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].disaggregatedVars.'at[1,1]'
o0	#+
o2	#*
n0.9999
v22	#choice_disjuncts[4].binary_indicator_var
n0.0001
n-6.191796425095394
n2
C5	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v23	#choice_disjuncts[5].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v8	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].disaggregatedVars.'at[1,0]'
o0	#+
o2	#*
n0.9999
v23	#choice_disjuncts[5].binary_indicator_var
n0.0001
n-8.207203934004982
n2
o5	#^
o0	#+
o3	# /
v11	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].disaggregatedVars.'at[1,1]'
o0	#+
o2	#*
n0.9999
v23	#choice_disjuncts[5].binary_indicator_var
n0.0001
n-1.905647717225155
n2
C6	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v24	#choice_disjuncts[6].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v12	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].disaggregatedVars.'at[2,0]'
o0	#+
o2	#*
n0.9999
v24	#choice_disjuncts[6].binary_indicator_var
n0.0001
n-4.75255238225731
n2
o5	#^
o0	#+
o3	# /
v15	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].disaggregatedVars.'at[2,1]'
o0	#+
o2	#*
n0.9999
v24	#choice_disjuncts[6].binary_indicator_var
n0.0001
n-2.9725826609586425
n2
C7	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v25	#choice_disjuncts[7].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v13	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].disaggregatedVars.'at[2,0]'
o0	#+
o2	#*
n0.9999
v25	#choice_disjuncts[7].binary_indicator_var
n0.0001
n-5.350086873887443
n2
o5	#^
o0	#+
o3	# /
v16	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].disaggregatedVars.'at[2,1]'
o0	#+
o2	#*
n0.9999
v25	#choice_disjuncts[7].binary_indicator_var
n0.0001
n-5.591529503424806
n2
C8	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].transformedConstraints['constraint[1]_0',1,ub]
o2	#*
o0	#+
o2	#*
n0.9999
v26	#choice_disjuncts[8].binary_indicator_var
n0.0001
o0	#+
o5	#^
o0	#+
o3	# /
v14	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].disaggregatedVars.'at[2,0]'
o0	#+
o2	#*
n0.9999
v26	#choice_disjuncts[8].binary_indicator_var
n0.0001
n-1.1049135167112176
n2
o5	#^
o0	#+
o3	# /
v17	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].disaggregatedVars.'at[2,1]'
o0	#+
o2	#*
n0.9999
v26	#choice_disjuncts[8].binary_indicator_var
n0.0001
n-2.7338384037107852
n2
C9	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[0]
n0
C10	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[1]
n0
C11	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[2]
n0
C12	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[3]
n0
C13	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[4]
n0
C14	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[5]
n0
C15	#_pyomo_gdp_hull_reformulation.choice_xor[0]
n0
C16	#_pyomo_gdp_hull_reformulation.choice_xor[1]
n0
C17	#_pyomo_gdp_hull_reformulation.choice_xor[2]
n0
C18	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].'at[0,0]_bounds'[ub]
n0
C19	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].'at[0,1]_bounds'[ub]
n0
C20	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].'at[0,0]_bounds'[ub]
n0
C21	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].'at[0,1]_bounds'[ub]
n0
C22	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].'at[0,0]_bounds'[ub]
n0
C23	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].'at[0,1]_bounds'[ub]
n0
C24	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].'at[1,0]_bounds'[ub]
n0
C25	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].'at[1,1]_bounds'[ub]
n0
C26	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].'at[1,0]_bounds'[ub]
n0
C27	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].'at[1,1]_bounds'[ub]
n0
C28	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].'at[1,0]_bounds'[ub]
n0
C29	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].'at[1,1]_bounds'[ub]
n0
C30	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].'at[2,0]_bounds'[ub]
n0
C31	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].'at[2,1]_bounds'[ub]
n0
C32	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].'at[2,0]_bounds'[ub]
n0
C33	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].'at[2,1]_bounds'[ub]
n0
C34	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].'at[2,0]_bounds'[ub]
n0
C35	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].'at[2,1]_bounds'[ub]
n0
O0 0	#length
o54	# sumlist
6	# (n)
o5	#^
o0	#+
v27	#at[0,0]
o2	#*
n-1
v29	#at[1,0]
n2
o5	#^
o0	#+
v28	#at[0,1]
o2	#*
n-1
v30	#at[1,1]
n2
o5	#^
o0	#+
v29	#at[1,0]
o2	#*
n-1
v31	#at[2,0]
n2
o5	#^
o0	#+
v30	#at[1,1]
o2	#*
n-1
v32	#at[2,1]
n2
o5	#^
o0	#+
v31	#at[2,0]
o2	#*
n-1
v27	#at[0,0]
n2
o5	#^
o0	#+
v32	#at[2,1]
o2	#*
n-1
v28	#at[0,1]
n2
x0	# initial guess
r	#36 ranges (rhs's)
1 0.00838833043181164	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].transformedConstraints['constraint[1]_0',1,ub]
1 0.012711720361242978	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].transformedConstraints['constraint[1]_0',1,ub]
1 0.011807610836655227	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].transformedConstraints['constraint[1]_0',1,ub]
1 0.0023843374733012943	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].transformedConstraints['constraint[1]_0',1,ub]
1 0.011138705175417067	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].transformedConstraints['constraint[1]_0',1,ub]
1 0.00709896896365123	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].transformedConstraints['constraint[1]_0',1,ub]
1 0.00314230018223316	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].transformedConstraints['constraint[1]_0',1,ub]
1 0.005988863174581278	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].transformedConstraints['constraint[1]_0',1,ub]
1 0.0008694706297015085	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].transformedConstraints['constraint[1]_0',1,ub]
4 0	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[0]
4 0	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[1]
4 0	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[2]
4 0	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[3]
4 0	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[4]
4 0	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[5]
4 1	#_pyomo_gdp_hull_reformulation.choice_xor[0]
4 1	#_pyomo_gdp_hull_reformulation.choice_xor[1]
4 1	#_pyomo_gdp_hull_reformulation.choice_xor[2]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].'at[0,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].'at[0,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].'at[0,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].'at[0,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].'at[0,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].'at[0,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].'at[1,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].'at[1,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].'at[1,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].'at[1,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].'at[1,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].'at[1,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].'at[2,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].'at[2,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].'at[2,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].'at[2,1]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].'at[2,0]_bounds'[ub]
1 0	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].'at[2,1]_bounds'[ub]
b	#33 bounds (on variables)
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].disaggregatedVars.'at[0,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].disaggregatedVars.'at[0,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].disaggregatedVars.'at[0,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].disaggregatedVars.'at[0,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].disaggregatedVars.'at[0,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].disaggregatedVars.'at[0,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].disaggregatedVars.'at[1,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].disaggregatedVars.'at[1,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].disaggregatedVars.'at[1,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].disaggregatedVars.'at[1,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].disaggregatedVars.'at[1,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].disaggregatedVars.'at[1,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].disaggregatedVars.'at[2,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].disaggregatedVars.'at[2,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].disaggregatedVars.'at[2,0]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].disaggregatedVars.'at[2,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].disaggregatedVars.'at[2,1]'
0 0 10	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].disaggregatedVars.'at[2,1]'
0 0 1	#choice_disjuncts[0].binary_indicator_var
0 0 1	#choice_disjuncts[1].binary_indicator_var
0 0 1	#choice_disjuncts[2].binary_indicator_var
0 0 1	#choice_disjuncts[3].binary_indicator_var
0 0 1	#choice_disjuncts[4].binary_indicator_var
0 0 1	#choice_disjuncts[5].binary_indicator_var
0 0 1	#choice_disjuncts[6].binary_indicator_var
0 0 1	#choice_disjuncts[7].binary_indicator_var
0 0 1	#choice_disjuncts[8].binary_indicator_var
0 0 10	#at[0,0]
0 0 10	#at[0,1]
0 0 10	#at[1,0]
0 0 10	#at[1,1]
0 0 10	#at[2,0]
0 0 10	#at[2,1]
k32	#intermediate Jacobian column lengths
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
48
51
54
58
62
66
70
74
78
82
86
90
91
92
93
94
95
J0 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].transformedConstraints['constraint[1]_0',1,ub]
0 0
3 0
18 -0.49161166956818836
J1 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].transformedConstraints['constraint[1]_0',1,ub]
1 0
4 0
19 -0.48728827963875704
J2 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].transformedConstraints['constraint[1]_0',1,ub]
2 0
5 0
20 -0.4881923891633448
J3 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].transformedConstraints['constraint[1]_0',1,ub]
6 0
9 0
21 -0.4976156625266987
J4 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].transformedConstraints['constraint[1]_0',1,ub]
7 0
10 0
22 -0.48886129482458296
J5 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].transformedConstraints['constraint[1]_0',1,ub]
8 0
11 0
23 -0.49290103103634875
J6 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].transformedConstraints['constraint[1]_0',1,ub]
12 0
15 0
24 -0.49685769981776684
J7 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].transformedConstraints['constraint[1]_0',1,ub]
13 0
16 0
25 -0.4940111368254187
J8 3	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].transformedConstraints['constraint[1]_0',1,ub]
14 0
17 0
26 -0.4991305293702985
J9 4	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[0]
0 -1
1 -1
2 -1
27 1
J10 4	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[1]
3 -1
4 -1
5 -1
28 1
J11 4	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[2]
6 -1
7 -1
8 -1
29 1
J12 4	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[3]
9 -1
10 -1
11 -1
30 1
J13 4	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[4]
12 -1
13 -1
14 -1
31 1
J14 4	#_pyomo_gdp_hull_reformulation.disaggregationConstraints[5]
15 -1
16 -1
17 -1
32 1
J15 3	#_pyomo_gdp_hull_reformulation.choice_xor[0]
18 1
19 1
20 1
J16 3	#_pyomo_gdp_hull_reformulation.choice_xor[1]
21 1
22 1
23 1
J17 3	#_pyomo_gdp_hull_reformulation.choice_xor[2]
24 1
25 1
26 1
J18 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].'at[0,0]_bounds'[ub]
0 1
18 -10
J19 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[0].'at[0,1]_bounds'[ub]
3 1
18 -10
J20 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].'at[0,0]_bounds'[ub]
1 1
19 -10
J21 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[1].'at[0,1]_bounds'[ub]
4 1
19 -10
J22 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].'at[0,0]_bounds'[ub]
2 1
20 -10
J23 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[2].'at[0,1]_bounds'[ub]
5 1
20 -10
J24 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].'at[1,0]_bounds'[ub]
6 1
21 -10
J25 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[3].'at[1,1]_bounds'[ub]
9 1
21 -10
J26 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].'at[1,0]_bounds'[ub]
7 1
22 -10
J27 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[4].'at[1,1]_bounds'[ub]
10 1
22 -10
J28 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].'at[1,0]_bounds'[ub]
8 1
23 -10
J29 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[5].'at[1,1]_bounds'[ub]
11 1
23 -10
J30 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].'at[2,0]_bounds'[ub]
12 1
24 -10
J31 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[6].'at[2,1]_bounds'[ub]
15 1
24 -10
J32 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].'at[2,0]_bounds'[ub]
13 1
25 -10
J33 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[7].'at[2,1]_bounds'[ub]
16 1
25 -10
J34 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].'at[2,0]_bounds'[ub]
14 1
26 -10
J35 2	#_pyomo_gdp_hull_reformulation.relaxedDisjuncts[8].'at[2,1]_bounds'[ub]
17 1
26 -10
G0 6	#length
27 0.1
28 0.1
29 0.1
30 0.1
31 0.1
32 0.1
