import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

/** It has no hooks, and knows nothing of mail or logs. */
@Entity('users')
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ unique: true })
  email!: string;
}
