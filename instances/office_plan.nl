g3 1 1 0	# problem unknown
 25 10 1 0 10 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 25 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 25 	# discrete variables: binary, integer, nonlinear (b,c,o)
 50 25 	# nonzeros in Jacobian, obj. gradient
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
O0 0	#walking
o54	# sumlist
200	# (n)
o2	#*
o2	#*
n3
v0	#sits[0,0]
v6	#sits[1,1]
o2	#*
o2	#*
n6
v0	#sits[0,0]
v7	#sits[1,2]
o2	#*
o2	#*
n9
v0	#sits[0,0]
v8	#sits[1,3]
o2	#*
o2	#*
n12
v0	#sits[0,0]
v9	#sits[1,4]
o2	#*
o2	#*
n3
v1	#sits[0,1]
v5	#sits[1,0]
o2	#*
o2	#*
n3
v1	#sits[0,1]
v7	#sits[1,2]
o2	#*
o2	#*
n6
v1	#sits[0,1]
v8	#sits[1,3]
o2	#*
o2	#*
n9
v1	#sits[0,1]
v9	#sits[1,4]
o2	#*
o2	#*
n6
v2	#sits[0,2]
v5	#sits[1,0]
o2	#*
o2	#*
n3
v2	#sits[0,2]
v6	#sits[1,1]
o2	#*
o2	#*
n3
v2	#sits[0,2]
v8	#sits[1,3]
o2	#*
o2	#*
n6
v2	#sits[0,2]
v9	#sits[1,4]
o2	#*
o2	#*
n9
v3	#sits[0,3]
v5	#sits[1,0]
o2	#*
o2	#*
n6
v3	#sits[0,3]
v6	#sits[1,1]
o2	#*
o2	#*
n3
v3	#sits[0,3]
v7	#sits[1,2]
o2	#*
o2	#*
n3
v3	#sits[0,3]
v9	#sits[1,4]
o2	#*
o2	#*
n12
v4	#sits[0,4]
v5	#sits[1,0]
o2	#*
o2	#*
n9
v4	#sits[0,4]
v6	#sits[1,1]
o2	#*
o2	#*
n6
v4	#sits[0,4]
v7	#sits[1,2]
o2	#*
o2	#*
n3
v4	#sits[0,4]
v8	#sits[1,3]
o2	#*
o2	#*
n2
v0	#sits[0,0]
v11	#sits[2,1]
o2	#*
o2	#*
n4
v0	#sits[0,0]
v12	#sits[2,2]
o2	#*
o2	#*
n6
v0	#sits[0,0]
v13	#sits[2,3]
o2	#*
o2	#*
n8
v0	#sits[0,0]
v14	#sits[2,4]
o2	#*
o2	#*
n2
v1	#sits[0,1]
v10	#sits[2,0]
o2	#*
o2	#*
n2
v1	#sits[0,1]
v12	#sits[2,2]
o2	#*
o2	#*
n4
v1	#sits[0,1]
v13	#sits[2,3]
o2	#*
o2	#*
n6
v1	#sits[0,1]
v14	#sits[2,4]
o2	#*
o2	#*
n4
v2	#sits[0,2]
v10	#sits[2,0]
o2	#*
o2	#*
n2
v2	#sits[0,2]
v11	#sits[2,1]
o2	#*
o2	#*
n2
v2	#sits[0,2]
v13	#sits[2,3]
o2	#*
o2	#*
n4
v2	#sits[0,2]
v14	#sits[2,4]
o2	#*
o2	#*
n6
v3	#sits[0,3]
v10	#sits[2,0]
o2	#*
o2	#*
n4
v3	#sits[0,3]
v11	#sits[2,1]
o2	#*
o2	#*
n2
v3	#sits[0,3]
v12	#sits[2,2]
o2	#*
o2	#*
n2
v3	#sits[0,3]
v14	#sits[2,4]
o2	#*
o2	#*
n8
v4	#sits[0,4]
v10	#sits[2,0]
o2	#*
o2	#*
n6
v4	#sits[0,4]
v11	#sits[2,1]
o2	#*
o2	#*
n4
v4	#sits[0,4]
v12	#sits[2,2]
o2	#*
o2	#*
n2
v4	#sits[0,4]
v13	#sits[2,3]
o2	#*
o2	#*
n5
v0	#sits[0,0]
v16	#sits[3,1]
o2	#*
o2	#*
n10
v0	#sits[0,0]
v17	#sits[3,2]
o2	#*
o2	#*
n15
v0	#sits[0,0]
v18	#sits[3,3]
o2	#*
o2	#*
n20
v0	#sits[0,0]
v19	#sits[3,4]
o2	#*
o2	#*
n5
v1	#sits[0,1]
v15	#sits[3,0]
o2	#*
o2	#*
n5
v1	#sits[0,1]
v17	#sits[3,2]
o2	#*
o2	#*
n10
v1	#sits[0,1]
v18	#sits[3,3]
o2	#*
o2	#*
n15
v1	#sits[0,1]
v19	#sits[3,4]
o2	#*
o2	#*
n10
v2	#sits[0,2]
v15	#sits[3,0]
o2	#*
o2	#*
n5
v2	#sits[0,2]
v16	#sits[3,1]
o2	#*
o2	#*
n5
v2	#sits[0,2]
v18	#sits[3,3]
o2	#*
o2	#*
n10
v2	#sits[0,2]
v19	#sits[3,4]
o2	#*
o2	#*
n15
v3	#sits[0,3]
v15	#sits[3,0]
o2	#*
o2	#*
n10
v3	#sits[0,3]
v16	#sits[3,1]
o2	#*
o2	#*
n5
v3	#sits[0,3]
v17	#sits[3,2]
o2	#*
o2	#*
n5
v3	#sits[0,3]
v19	#sits[3,4]
o2	#*
o2	#*
n20
v4	#sits[0,4]
v15	#sits[3,0]
o2	#*
o2	#*
n15
v4	#sits[0,4]
v16	#sits[3,1]
o2	#*
o2	#*
n10
v4	#sits[0,4]
v17	#sits[3,2]
o2	#*
o2	#*
n5
v4	#sits[0,4]
v18	#sits[3,3]
o2	#*
o2	#*
n2
v0	#sits[0,0]
v21	#sits[4,1]
o2	#*
o2	#*
n4
v0	#sits[0,0]
v22	#sits[4,2]
o2	#*
o2	#*
n6
v0	#sits[0,0]
v23	#sits[4,3]
o2	#*
o2	#*
n8
v0	#sits[0,0]
v24	#sits[4,4]
o2	#*
o2	#*
n2
v1	#sits[0,1]
v20	#sits[4,0]
o2	#*
o2	#*
n2
v1	#sits[0,1]
v22	#sits[4,2]
o2	#*
o2	#*
n4
v1	#sits[0,1]
v23	#sits[4,3]
o2	#*
o2	#*
n6
v1	#sits[0,1]
v24	#sits[4,4]
o2	#*
o2	#*
n4
v2	#sits[0,2]
v20	#sits[4,0]
o2	#*
o2	#*
n2
v2	#sits[0,2]
v21	#sits[4,1]
o2	#*
o2	#*
n2
v2	#sits[0,2]
v23	#sits[4,3]
o2	#*
o2	#*
n4
v2	#sits[0,2]
v24	#sits[4,4]
o2	#*
o2	#*
n6
v3	#sits[0,3]
v20	#sits[4,0]
o2	#*
o2	#*
n4
v3	#sits[0,3]
v21	#sits[4,1]
o2	#*
o2	#*
n2
v3	#sits[0,3]
v22	#sits[4,2]
o2	#*
o2	#*
n2
v3	#sits[0,3]
v24	#sits[4,4]
o2	#*
o2	#*
n8
v4	#sits[0,4]
v20	#sits[4,0]
o2	#*
o2	#*
n6
v4	#sits[0,4]
v21	#sits[4,1]
o2	#*
o2	#*
n4
v4	#sits[0,4]
v22	#sits[4,2]
o2	#*
o2	#*
n2
v4	#sits[0,4]
v23	#sits[4,3]
o2	#*
o2	#*
n8
v5	#sits[1,0]
v11	#sits[2,1]
o2	#*
o2	#*
n16
v5	#sits[1,0]
v12	#sits[2,2]
o2	#*
o2	#*
n24
v5	#sits[1,0]
v13	#sits[2,3]
o2	#*
o2	#*
n32
v5	#sits[1,0]
v14	#sits[2,4]
o2	#*
o2	#*
n8
v6	#sits[1,1]
v10	#sits[2,0]
o2	#*
o2	#*
n8
v6	#sits[1,1]
v12	#sits[2,2]
o2	#*
o2	#*
n16
v6	#sits[1,1]
v13	#sits[2,3]
o2	#*
o2	#*
n24
v6	#sits[1,1]
v14	#sits[2,4]
o2	#*
o2	#*
n16
v7	#sits[1,2]
v10	#sits[2,0]
o2	#*
o2	#*
n8
v7	#sits[1,2]
v11	#sits[2,1]
o2	#*
o2	#*
n8
v7	#sits[1,2]
v13	#sits[2,3]
o2	#*
o2	#*
n16
v7	#sits[1,2]
v14	#sits[2,4]
o2	#*
o2	#*
n24
v8	#sits[1,3]
v10	#sits[2,0]
o2	#*
o2	#*
n16
v8	#sits[1,3]
v11	#sits[2,1]
o2	#*
o2	#*
n8
v8	#sits[1,3]
v12	#sits[2,2]
o2	#*
o2	#*
n8
v8	#sits[1,3]
v14	#sits[2,4]
o2	#*
o2	#*
n32
v9	#sits[1,4]
v10	#sits[2,0]
o2	#*
o2	#*
n24
v9	#sits[1,4]
v11	#sits[2,1]
o2	#*
o2	#*
n16
v9	#sits[1,4]
v12	#sits[2,2]
o2	#*
o2	#*
n8
v9	#sits[1,4]
v13	#sits[2,3]
o2	#*
o2	#*
n8
v5	#sits[1,0]
v16	#sits[3,1]
o2	#*
o2	#*
n16
v5	#sits[1,0]
v17	#sits[3,2]
o2	#*
o2	#*
n24
v5	#sits[1,0]
v18	#sits[3,3]
o2	#*
o2	#*
n32
v5	#sits[1,0]
v19	#sits[3,4]
o2	#*
o2	#*
n8
v6	#sits[1,1]
v15	#sits[3,0]
o2	#*
o2	#*
n8
v6	#sits[1,1]
v17	#sits[3,2]
o2	#*
o2	#*
n16
v6	#sits[1,1]
v18	#sits[3,3]
o2	#*
o2	#*
n24
v6	#sits[1,1]
v19	#sits[3,4]
o2	#*
o2	#*
n16
v7	#sits[1,2]
v15	#sits[3,0]
o2	#*
o2	#*
n8
v7	#sits[1,2]
v16	#sits[3,1]
o2	#*
o2	#*
n8
v7	#sits[1,2]
v18	#sits[3,3]
o2	#*
o2	#*
n16
v7	#sits[1,2]
v19	#sits[3,4]
o2	#*
o2	#*
n24
v8	#sits[1,3]
v15	#sits[3,0]
o2	#*
o2	#*
n16
v8	#sits[1,3]
v16	#sits[3,1]
o2	#*
o2	#*
n8
v8	#sits[1,3]
v17	#sits[3,2]
o2	#*
o2	#*
n8
v8	#sits[1,3]
v19	#sits[3,4]
o2	#*
o2	#*
n32
v9	#sits[1,4]
v15	#sits[3,0]
o2	#*
o2	#*
n24
v9	#sits[1,4]
v16	#sits[3,1]
o2	#*
o2	#*
n16
v9	#sits[1,4]
v17	#sits[3,2]
o2	#*
o2	#*
n8
v9	#sits[1,4]
v18	#sits[3,3]
o2	#*
o2	#*
n8
v5	#sits[1,0]
v21	#sits[4,1]
o2	#*
o2	#*
n16
v5	#sits[1,0]
v22	#sits[4,2]
o2	#*
o2	#*
n24
v5	#sits[1,0]
v23	#sits[4,3]
o2	#*
o2	#*
n32
v5	#sits[1,0]
v24	#sits[4,4]
o2	#*
o2	#*
n8
v6	#sits[1,1]
v20	#sits[4,0]
o2	#*
o2	#*
n8
v6	#sits[1,1]
v22	#sits[4,2]
o2	#*
o2	#*
n16
v6	#sits[1,1]
v23	#sits[4,3]
o2	#*
o2	#*
n24
v6	#sits[1,1]
v24	#sits[4,4]
o2	#*
o2	#*
n16
v7	#sits[1,2]
v20	#sits[4,0]
o2	#*
o2	#*
n8
v7	#sits[1,2]
v21	#sits[4,1]
o2	#*
o2	#*
n8
v7	#sits[1,2]
v23	#sits[4,3]
o2	#*
o2	#*
n16
v7	#sits[1,2]
v24	#sits[4,4]
o2	#*
o2	#*
n24
v8	#sits[1,3]
v20	#sits[4,0]
o2	#*
o2	#*
n16
v8	#sits[1,3]
v21	#sits[4,1]
o2	#*
o2	#*
n8
v8	#sits[1,3]
v22	#sits[4,2]
o2	#*
o2	#*
n8
v8	#sits[1,3]
v24	#sits[4,4]
o2	#*
o2	#*
n32
v9	#sits[1,4]
v20	#sits[4,0]
o2	#*
o2	#*
n24
v9	#sits[1,4]
v21	#sits[4,1]
o2	#*
o2	#*
n16
v9	#sits[1,4]
v22	#sits[4,2]
o2	#*
o2	#*
n8
v9	#sits[1,4]
v23	#sits[4,3]
o2	#*
o2	#*
n7
v10	#sits[2,0]
v16	#sits[3,1]
o2	#*
o2	#*
n14
v10	#sits[2,0]
v17	#sits[3,2]
o2	#*
o2	#*
n21
v10	#sits[2,0]
v18	#sits[3,3]
o2	#*
o2	#*
n28
v10	#sits[2,0]
v19	#sits[3,4]
o2	#*
o2	#*
n7
v11	#sits[2,1]
v15	#sits[3,0]
o2	#*
o2	#*
n7
v11	#sits[2,1]
v17	#sits[3,2]
o2	#*
o2	#*
n14
v11	#sits[2,1]
v18	#sits[3,3]
o2	#*
o2	#*
n21
v11	#sits[2,1]
v19	#sits[3,4]
o2	#*
o2	#*
n14
v12	#sits[2,2]
v15	#sits[3,0]
o2	#*
o2	#*
n7
v12	#sits[2,2]
v16	#sits[3,1]
o2	#*
o2	#*
n7
v12	#sits[2,2]
v18	#sits[3,3]
o2	#*
o2	#*
n14
v12	#sits[2,2]
v19	#sits[3,4]
o2	#*
o2	#*
n21
v13	#sits[2,3]
v15	#sits[3,0]
o2	#*
o2	#*
n14
v13	#sits[2,3]
v16	#sits[3,1]
o2	#*
o2	#*
n7
v13	#sits[2,3]
v17	#sits[3,2]
o2	#*
o2	#*
n7
v13	#sits[2,3]
v19	#sits[3,4]
o2	#*
o2	#*
n28
v14	#sits[2,4]
v15	#sits[3,0]
o2	#*
o2	#*
n21
v14	#sits[2,4]
v16	#sits[3,1]
o2	#*
o2	#*
n14
v14	#sits[2,4]
v17	#sits[3,2]
o2	#*
o2	#*
n7
v14	#sits[2,4]
v18	#sits[3,3]
o2	#*
o2	#*
n4
v10	#sits[2,0]
v21	#sits[4,1]
o2	#*
o2	#*
n8
v10	#sits[2,0]
v22	#sits[4,2]
o2	#*
o2	#*
n12
v10	#sits[2,0]
v23	#sits[4,3]
o2	#*
o2	#*
n16
v10	#sits[2,0]
v24	#sits[4,4]
o2	#*
o2	#*
n4
v11	#sits[2,1]
v20	#sits[4,0]
o2	#*
o2	#*
n4
v11	#sits[2,1]
v22	#sits[4,2]
o2	#*
o2	#*
n8
v11	#sits[2,1]
v23	#sits[4,3]
o2	#*
o2	#*
n12
v11	#sits[2,1]
v24	#sits[4,4]
o2	#*
o2	#*
n8
v12	#sits[2,2]
v20	#sits[4,0]
o2	#*
o2	#*
n4
v12	#sits[2,2]
v21	#sits[4,1]
o2	#*
o2	#*
n4
v12	#sits[2,2]
v23	#sits[4,3]
o2	#*
o2	#*
n8
v12	#sits[2,2]
v24	#sits[4,4]
o2	#*
o2	#*
n12
v13	#sits[2,3]
v20	#sits[4,0]
o2	#*
o2	#*
n8
v13	#sits[2,3]
v21	#sits[4,1]
o2	#*
o2	#*
n4
v13	#sits[2,3]
v22	#sits[4,2]
o2	#*
o2	#*
n4
v13	#sits[2,3]
v24	#sits[4,4]
o2	#*
o2	#*
n16
v14	#sits[2,4]
v20	#sits[4,0]
o2	#*
o2	#*
n12
v14	#sits[2,4]
v21	#sits[4,1]
o2	#*
o2	#*
n8
v14	#sits[2,4]
v22	#sits[4,2]
o2	#*
o2	#*
n4
v14	#sits[2,4]
v23	#sits[4,3]
o2	#*
o2	#*
n2
v15	#sits[3,0]
v21	#sits[4,1]
o2	#*
o2	#*
n4
v15	#sits[3,0]
v22	#sits[4,2]
o2	#*
o2	#*
n6
v15	#sits[3,0]
v23	#sits[4,3]
o2	#*
o2	#*
n8
v15	#sits[3,0]
v24	#sits[4,4]
o2	#*
o2	#*
n2
v16	#sits[3,1]
v20	#sits[4,0]
o2	#*
o2	#*
n2
v16	#sits[3,1]
v22	#sits[4,2]
o2	#*
o2	#*
n4
v16	#sits[3,1]
v23	#sits[4,3]
o2	#*
o2	#*
n6
v16	#sits[3,1]
v24	#sits[4,4]
o2	#*
o2	#*
n4
v17	#sits[3,2]
v20	#sits[4,0]
o2	#*
o2	#*
n2
v17	#sits[3,2]
v21	#sits[4,1]
o2	#*
o2	#*
n2
v17	#sits[3,2]
v23	#sits[4,3]
o2	#*
o2	#*
n4
v17	#sits[3,2]
v24	#sits[4,4]
o2	#*
o2	#*
n6
v18	#sits[3,3]
v20	#sits[4,0]
o2	#*
o2	#*
n4
v18	#sits[3,3]
v21	#sits[4,1]
o2	#*
o2	#*
n2
v18	#sits[3,3]
v22	#sits[4,2]
o2	#*
o2	#*
n2
v18	#sits[3,3]
v24	#sits[4,4]
o2	#*
o2	#*
n8
v19	#sits[3,4]
v20	#sits[4,0]
o2	#*
o2	#*
n6
v19	#sits[3,4]
v21	#sits[4,1]
o2	#*
o2	#*
n4
v19	#sits[3,4]
v22	#sits[4,2]
o2	#*
o2	#*
n2
v19	#sits[3,4]
v23	#sits[4,3]
x0	# initial guess
r	#10 ranges (rhs's)
4 1	#rows[1]
4 1	#rows[2]
4 1	#rows[3]
4 1	#rows[4]
4 1	#rows[5]
4 1	#rows[6]
4 1	#rows[7]
4 1	#rows[8]
4 1	#rows[9]
4 1	#rows[10]
b	#25 bounds (on variables)
0 0 1	#sits[0,0]
0 0 1	#sits[0,1]
0 0 1	#sits[0,2]
0 0 1	#sits[0,3]
0 0 1	#sits[0,4]
0 0 1	#sits[1,0]
0 0 1	#sits[1,1]
0 0 1	#sits[1,2]
0 0 1	#sits[1,3]
0 0 1	#sits[1,4]
0 0 1	#sits[2,0]
0 0 1	#sits[2,1]
0 0 1	#sits[2,2]
0 0 1	#sits[2,3]
0 0 1	#sits[2,4]
0 0 1	#sits[3,0]
0 0 1	#sits[3,1]
0 0 1	#sits[3,2]
0 0 1	#sits[3,3]
0 0 1	#sits[3,4]
0 0 1	#sits[4,0]
0 0 1	#sits[4,1]
0 0 1	#sits[4,2]
0 0 1	#sits[4,3]
0 0 1	#sits[4,4]
k24	#intermediate Jacobian column lengths
2
4
6
8
10
12
14
16
18
20
22
24
26
28
30
32
34
36
38
40
42
44
46
48
J0 5	#rows[1]
0 1
1 1
2 1
3 1
4 1
J1 5	#rows[2]
0 1
5 1
10 1
15 1
20 1
J2 5	#rows[3]
5 1
6 1
7 1
8 1
9 1
J3 5	#rows[4]
1 1
6 1
11 1
16 1
21 1
J4 5	#rows[5]
10 1
11 1
12 1
13 1
14 1
J5 5	#rows[6]
2 1
7 1
12 1
17 1
22 1
J6 5	#rows[7]
15 1
16 1
17 1
18 1
19 1
J7 5	#rows[8]
3 1
8 1
13 1
18 1
23 1
J8 5	#rows[9]
20 1
21 1
22 1
23 1
24 1
J9 5	#rows[10]
4 1
9 1
14 1
19 1
24 1
G0 25	#walking
0 0
1 0
2 0
3 0
4 0
5 0
6 0
7 0
8 0
9 0
10 0
11 0
12 0
13 0
14 0
15 0
16 0
17 0
18 0
19 0
20 0
21 0
22 0
23 0
24 0
